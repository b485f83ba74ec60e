"""Unlimited chains, side constraints, orphans, a written model, and options of the wrong kind."""

import json
import threading
from dataclasses import fields, replace

import pytest

from registry.matching.solve import solve
from registry.model import DataError, Donor, Link, Options, Pair, Pool, UnsuitableError, UsageError
from registry.model.options import RunKeywords
from registry.model.spelling import FlagSpelling, spelt_by

HOMES = {"a": "North", "b": "North", "c": "South", "d": "South", "e": "East"}


def line(**changes):
    """A non-directed donor at North, who can start the one chain a, b, c, d, e."""
    pairs = [Pair(id, **{"hospital": home, **changes.get(id, {})}) for id, home in HOMES.items()]
    donors = [Donor("n", hospital="North")]
    donors += [Donor(f"d{pair.id}", pair.id) for pair in pairs if not pair.orphan]
    links = [Link(donor.id, id, True) for donor, id in zip(donors, HOMES, strict=False)]
    return Pool.of("line", pairs, donors, links, compatibility="listed")


def under(policy, folder, pool=None):
    (folder / "ours.toml").write_text(
        f'objectives = ["transplants"]\nmax_chain = "unlimited"\n{policy}'
    )
    return solve(pool or line(), "optimal", Options(policy=folder / "ours.toml"))


@pytest.mark.parametrize(
    ("policy", "transplants"),
    [
        ("", 5),
        ("at_most = { chains = 0 }", 0),
        ("at_most = { transplants = 2, three-ways = 0 }", 1),
        ("hospital_capacity = { South = 1 }", 3),
        ("[hospital_capacity]\nEast = 0", 4),
        ("max_hospitals = 1", 2),
        ("max_hospitals = 2", 4),
        ('forbidden = [["North", "South"]]', 2),
        ('forbidden = [["South", "North"]]', 5),
    ],
)
def test_a_policy_sets_side_constraints_and_the_run_records_them(policy, transplants, tmp_path):
    run = under(policy, tmp_path)
    assert (run.transplants, run.details["proven"]) == (transplants, True)
    recorded = Options.from_json(json.loads(json.dumps(run.options.to_json())))
    assert solve(line(), "optimal", recorded) == run


@pytest.mark.parametrize(
    ("policy", "error", "message"),
    [
        ("at_most = 3", DataError, "row 3: at_most cannot be 3"),
        ("at_most = { cycles = 3 }", DataError, "no cap 'cycles'"),
        ("hospital_capacity = { North = -1 }", DataError, "cannot be -1 for North"),
        ("max_hospitals = 0", DataError, "1 or more"),
        ('forbidden = ["North", "South"]', DataError, "two by two"),
        ("hospital_capacity = { Nroth = 1 }", UsageError, "Did you mean North"),
        ('forbidden = [["North", "West"]]', UsageError, "forbidden names 'West'"),
    ],
)
def test_a_wrong_side_constraint_is_refused(policy, error, message, tmp_path):
    with pytest.raises(error, match=message):
        under(policy, tmp_path)


def test_a_rule_on_hospitals_needs_everyones_hospital(tmp_path):
    with pytest.raises(UnsuitableError, match="hospital column for pair c"):
        under("max_hospitals = 2", tmp_path, line(c={"hospital": None}))


def test_a_requirement_that_a_side_constraint_stops_says_so():
    with pytest.raises(UnsuitableError, match="or ease the side constraints"):
        solve(line(), "optimal", Options(require=("a",), at_most={"chains": 0}))


def test_an_orphan_comes_before_every_objective_and_ends_the_chain():
    pool = line(e={"orphan": True})
    pool = replace(pool, links={**pool.links, ("n", "e"): Link("n", "e", True)})
    short = solve(pool, "optimal")
    assert [(it["name"], it["value"]) for it in short.details["objectives"]] == [
        ("orphans", 1),
        ("transplants", 1),
    ]
    (chain,) = solve(pool, "optimal", Options(max_chain="unlimited")).exchanges
    assert (chain.kind, len(chain.transplants), chain.closing_donor) == ("chain", 5, None)


def test_the_model_is_written_once_and_its_path_is_not_recorded(tmp_path):
    run = solve(line(), "optimal", Options(write_model=tmp_path / "line.mps"))
    assert [path.name for path in tmp_path.iterdir()] == ["line.mps"]
    assert (tmp_path / "line.mps").read_text().endswith("ENDATA\n")
    assert run == solve(line(), "optimal")
    for path, message in (("line.csv", r"ends in \.mps"), ("no/line.mps", "cannot be written")):
        with pytest.raises(UsageError, match=message):
            solve(line(), "optimal", Options(write_model=tmp_path / path))


def test_a_stop_is_named_as_one():
    stop = threading.Event()
    stop.set()
    run = solve(line(), "optimal", stop=stop)
    assert (run.transplants, run.details["stopped"]) == (3, "stop")


def test_the_engines_advice_is_spelt_by_the_front_end():
    with spelt_by(FlagSpelling()), pytest.raises(UnsuitableError, match="or --max-chain"):
        solve(line(), "optimal", Options(require=("e",)))


@pytest.mark.parametrize(
    "wrong",
    [
        {"max_cycle": "three"},
        {"max_chain": "endless"},
        {"max_chain": True},
        {"seed": 1.5},
        {"exclude": 5},
        {"require": [1]},
        {"as_of": "soon"},
        {"success": float("nan")},
        {"time_limit": 10**400},
        {"allow_review": "no"},
        {"policy": 3},
        {"period": 2027},
        {"at_most": {"chains": "4"}},
        {"forbidden": [["North"]]},
    ],
)
def test_an_option_of_the_wrong_kind_is_refused_by_name(wrong):
    with pytest.raises(UsageError) as refusal:
        Options.from_json(wrong)
    assert [refusal.value.option] == list(wrong)


def test_the_keywords_are_the_options():
    assert list(RunKeywords.__annotations__) == [each.name for each in fields(Options)]
