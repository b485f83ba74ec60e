"""Through no method can a hospital see or change what is another's."""

import inspect
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pytest

from registry import Actor, GraftError, Registry
from registry.access.rules import ALLOWED
from registry.api.hospital import HospitalRegistry
from registry.model import ForbiddenError
from tests.registry.access.programme import HEADER, MARKERS, NORTH, sheet, two_hospitals
from tests.servers import whole_graph

METHODS = {name for name in dir(Registry) if name[0] != "_" and callable(getattr(Registry, name))}
# Ids of its own, of South's partner, and of South's others. A refusal may repeat the one typed.
PAIRS = ["P1", "P2", "P3", "South/P1", "hushP2", "hushP4"]
DONORS = ["D1", "D2", "South/D1", "hushD2", "hushD4", "hushD5"]
PEOPLE = [*PAIRS, *(f"donor:{id}" for id in DONORS)]
RUNS = ["r1", "r2", "r3"]


def each(methods, calls):
    return dict.fromkeys(methods, calls)


def arguments(world):
    """For each method, the calls to try: those that a hospital means, and those that pry."""
    aliases = [row["donor"] for row in world.north.possible_donors("k", "P2") if not row["own"]]
    ends = [(donor, pair) for donor in (*DONORS, *aliases) for pair in ("P2", "South/P1", "hushP4")]
    pools, exchanges = [("k",), ("other",)], [("r1", world.shared), ("r1", world.souths), ("r2", 1)]
    sheets = [
        NORTH,
        HEADER + "hushP4,hushD4,A,A,1,none,A1,\n",
        "patient_id,hospital,patient_blood,donor_blood\nP9,South,A,B\n",
        "donor_id,patient_id,compatible,reason\nhushD5,P2,no,x\nD1,hushP5,yes,x\n",
        "hospital,credits\nSouth,0\nNorth,99\n",
    ]
    whole_pool = (
        *("pool", "people", "pairs", "donors", "describe", "settings", "layout", "overview"),
        *("held", "alerts", "ledger", "rounds", "offers", "reviews", "cpra", "verify_history"),
    )
    return {
        **each(whole_pool, pools),
        **each(("show", "exchanges", "snapshot", "verify", "offer"), [(it,) for it in RUNS]),
        **each(("ping", "pools", "py2neo", "close"), [()]),
        **each(("person", "why_no_match", "possible_donors"), [("k", it) for it in PEOPLE]),
        **each(("query", "answer"), [("MATCH (n) RETURN n",)]),
        **each(("backup", "restore"), [("all.graft",)]),
        **each(("match", "check_match"), [("k", "optimal")]),
        "runs": [(), *pools],
        "history": [("k",), *(("k", it) for it in PEOPLE)],
        "find_people": [
            ("k",),
            ("k", "donors"),
            ("k", {"hospital": "South"}),
            ("k", {"search": "h"}),
        ],
        "crossmatch": [("k",), *(("k", *it) for it in ends), *(("k", it) for it in DONORS)],
        "explain": [(run, pair) for run in RUNS for pair in PAIRS],
        "report": [
            (run, f"{run}{hospital}.{ending}", hospital)
            for run in RUNS
            for ending in ("html", "xlsx", "csv")
            for hospital in (None, "South")
        ],
        "export": [("k", f"pool.{ending}") for ending in ("xlsx", "csv", "json", "graphml")],
        "compare": [("r1", "r2")],
        "compare_crossmatches": [("k", sheet("donor_id,patient_id,positive\nD1,P1,yes\n"))],
        "saved": [("hardest-to-match", {"pool": "k"})],
        "subgraph": [("k", "compatibility")],
        "acting_as": [(Actor("root"),), (Actor("x", "South"),)],
        "allows": [("query",)],
        "editable": [("cpra",)],
        "create_pool": [("new",)],
        "change_settings": [("k", {"adult_age": 1})],
        "open_round": [("k", "Q2", "2099-01-01")],
        "close_round": [("k", "Q1")],
        "confirm_round": [("k", "Q1"), ("k", "Q1", "South"), ("k", "Q1", None, ["hushP2"])],
        "confirm": [("k", it) for it in PEOPLE],
        "transfer": [("k", "hushP2", "North")],
        "rename": [("k", "hushP2", "mine")],
        "erase": [("k", "hushP2", "x")],
        "undo": [(*it, "x") for it in exchanges],
        "repair": exchanges,
        "put_link": [("k", *it, values) for it in ends for values in (RANK, OVERRIDE)],
        "record_crossmatch": [("k", *it, False) for it in ends],
        "decline": [("k", *it, "other") for it in ends],
        "reply": [(*it, name, True) for it in exchanges for name in ("North", "South")],
        "outcome": [
            (*it, what)
            for it in exchanges
            for what in (
                *({"gave": id, "dry_run": True} for id in DONORS),
                *({"failed": id, "reason": "x", "dry_run": True} for id in DONORS),
                *({"done": True}, {"cancelled": True}, {"gave": "D1", "bridge": "South/D1"}),
            )
        ],
        "set_status": [("k", it, status) for it in PEOPLE for status in ("paused", "active")],
        # Last, since they give North people of its own under the very ids that South uses.
        "put_pair": [("k", it, Values(unacceptable_antigens="A3 A11")) for it in PAIRS],
        "put_donor": [("k", it, Values(donor_hla="A1 A2", donor_blood="B")) for it in DONORS],
        "load": [
            (sheet(text), "k", options) for text in sheets for options in ({}, {"replace": True})
        ],
    }


class Values(dict):
    """A positional argument, where a plain dict holds keywords."""


RANK, OVERRIDE = Values(rank=1), Values(compatible="yes", reason="x")


def all_that_it_gives(registry, name, call):
    for stream in (it for it in call if isinstance(it, io.BytesIO)):
        stream.seek(0)
    keywords = call[-1] if call and type(call[-1]) is dict else {}
    try:
        result = getattr(registry, name)(
            *(call[:-1] if keywords or {} in call else call), **keywords
        )
    except GraftError as error:
        return False, f"{error} {error.args!r}"
    result = list(result) if isinstance(result, Iterator) else result
    return True, repr(result) + repr(result.to_json() if hasattr(result, "to_json") else "")


def ids_typed_in(call):
    """Those of South's ids that North itself wrote, in an argument or in a sheet."""
    texts = (it.getvalue() if isinstance(it, io.BytesIO) else it for it in call)
    return set(re.findall(r"hush[PD]\d", repr(list(texts))))


def written_files():
    for path in Path().iterdir():
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as book:
                yield from (book.read(part).decode() for part in book.namelist())
        else:
            yield path.read_text()
        path.unlink()


def what_is_souths(world):
    south = world.south
    rounds = [row["people"] for row in south.rounds("k")]
    links = world.operator.pool("k").links
    into_south = {ends: it for ends, it in links.items() if ends[1].startswith(("hush", "South"))}
    replies = [row["replies"] for row in south.offers("k")]
    return south.pool("k"), south.held("k"), south.ledger("k"), rounds, into_south, replies


@pytest.mark.parametrize("role", ["hospital", "laboratory"])
def test_a_hospital_neither_sees_nor_changes_what_is_anothers(registry, graft, role):
    world = two_hospitals(registry)
    north, calls = registry.acting_as(Actor("nia", "North", role)), arguments(world)
    assert calls.keys() == METHODS - {"connect"}, "Give every method its calls here."
    seen_by_south = repr(what_is_souths(world)) + repr(world.south.history("k"))
    assert all(marker in seen_by_south for marker in MARKERS)
    before, worked, typed = what_is_souths(world), set(), set()

    for name, tries in calls.items():
        for call in tries:
            answered, text = all_that_it_gives(north, name, call)
            worked |= {name} if answered else set()
            text += "".join(written_files())
            typed = typed if name in ("put_pair", "put_donor", "load") else set()
            typed |= ids_typed_in(call)
            for own in typed:
                text = text.replace(own, "")
            assert not [it for it in MARKERS if it in text], (name, call, text[:2000])
        assert what_is_souths(world) == before, name

    # So the test cannot pass by having everything refused.
    assert worked - {"close", "allows", "editable"} == ALLOWED[role] - {"confirm"}


def test_an_id_or_a_run_of_anothers_is_refused_in_the_words_of_one_that_does_not_exist(registry):
    world = two_hospitals(registry)
    north, shared = world.north, ("r1", world.shared)
    links = "donor_id,patient_id,compatible,reason\n{},{},no,x\n".format
    for ask, theirs, nobodys in [
        (lambda it: north.person("k", it), "hushP2", "hushP7"),
        (lambda it: north.history("k", it), "donor:hushD2", "donor:hushD7"),
        (lambda it: north.set_status("k", it, "paused"), "South/P1", "South/P7"),
        (lambda it: north.decline("k", it, "P2", "other"), "hushD5", "hushD7"),
        (lambda it: north.explain("r1", it), "hushP2", "hushP7"),
        (lambda it: north.load(sheet(links("D1", it)), "k"), "hushP5", "hushP7"),
        (lambda it: north.load(sheet(links(it, "P2")), "k"), "hushD5", "hushD7"),
        (lambda it: north.outcome(*shared, gave="D1", bridge=it), "South/D1", "South/D7"),
        (lambda it: north.outcome(*shared, gave=it), "hushD2", "hushD7"),
        (lambda it: north.confirm_round("k", "Q1", leave_out=it), "hushP2", "hushP7"),
        (north.show, "r2", "r7"),
        (lambda it: north.outcome(it, 1, done=True), "r3", "r7"),
    ]:
        said = []
        for id in (theirs, nobodys):
            with pytest.raises(GraftError) as refusal:
                ask(id)
            said.append((refusal.type.__name__, str(refusal.value).replace(id, "")))
        assert said[0] == said[1]
        assert said[0][0] in ("NotFoundError", "DataError")


def test_the_allow_list_names_real_methods_and_a_hospital_has_its_own_of_each():
    assert frozenset().union(*ALLOWED.values()) <= METHODS
    for name in (ALLOWED["hospital"] | ALLOWED["laboratory"]) - HospitalRegistry.SELF_LIMITING:
        ours, theirs = (inspect.signature(getattr(it, name)) for it in (HospitalRegistry, Registry))
        assert list(ours.parameters) == list(theirs.parameters), name


@pytest.mark.parametrize("role", ["auditor", "admin"])
def test_an_auditor_changes_nothing_and_an_admin_sees_nobody(registry, graft, role):
    world = two_hospitals(registry)
    actor, before = registry.acting_as(Actor("ada", role=role)), whole_graph(registry)
    worked = {
        name
        for name, tries in arguments(world).items()
        if any(all_that_it_gives(actor, name, call)[0] for call in tries)
    }
    assert worked - {"close", "allows", "editable"} == ALLOWED[role]
    assert whole_graph(registry) == before


def test_an_actor_keeps_to_its_pools_and_off_the_servers_files(registry):
    two_hospitals(registry)
    programme = registry.acting_as(Actor("pat", role="programme", pools=["k"]))
    assert [row["name"] for row in programme.pools()] == ["k"]
    assert [row["run"] for row in programme.runs()] == ["r1", "r2"]
    for call in [
        lambda: programme.pairs("other"),
        lambda: programme.people(name="other"),
        lambda: programme.show("r3"),
        lambda: programme.compare("r1", registry.show("r3")),
        lambda: programme.saved("matching", run="r3"),
        lambda: programme.saved("blood-types", pool="other"),
        lambda: programme.load(sheet(NORTH), "new"),
        lambda: programme.pairs("typo"),
    ]:
        with pytest.raises(GraftError, match="There is no") as refusal:
            call()
        assert "are: k, other" not in str(refusal.value)
    for call in [
        lambda: programme.match("k", "optimal", policy="policy.toml"),
        lambda: programme.match("k", "optimal", write_model="model.mps"),
        lambda: programme.change_settings("k", {"HLA-table": "table.txt"}),
        lambda: programme.load(sheet(NORTH), "k", settings={"hla_table": "table.txt"}),
        lambda: programme.load(sheet(NORTH), "k", layout="layout.toml"),
        lambda: programme.query("RETURN 1"),
    ]:
        with pytest.raises(ForbiddenError):
            call()
    assert programme.address.password is None
    assert programme.match("k", "optimal", policy="uk").id == "r4"
    assert registry.runs("k")[-1]["by"] == "pat"
