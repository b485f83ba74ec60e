from dataclasses import replace

import pytest

from registry.matching.checker import check
from registry.model import CheckError, Donor, Exchange, Link, Options, Pair, Pool, Run, Transplant
from tests.pools import listed_pool

ARCS = {"A": "BK", "B": "AC", "C": "A", "K": "AK", "N": "A"}
KIDNEY = listed_pool(ARCS, non_directed="N")
DIRECT = Exchange("direct", (Transplant("dK", "K"),))
EMPTY_ALTERNATIVE = {"proven": True, "objectives": [], "alternatives": [{"exchanges": []}]}


def transplants(text):
    return tuple(Transplant(*transplant.split(">")) for transplant in text.split())


def checked(pool, exchanges, mechanism="optimal", unmatched=None, details=None, **options):
    served = {transplant.patient for it in exchanges for transplant in it.transplants}
    left = tuple(pool.pairs.keys() - served) if unmatched is None else unmatched
    limits = {"max_cycle": 3, "max_chain": 2} if mechanism == "optimal" else {}
    options = Options(**limits | options)
    check(Run(pool.name, mechanism, options, tuple(exchanges), left, details or {}), pool)


def cycle(text):
    return Exchange("cycle", transplants(text))


@pytest.mark.parametrize(
    ("exchanges", "options", "message"),
    [
        ([cycle("dA>C dC>A"), DIRECT], {}, "dA to C is not allowed"),
        ([cycle("dA>B dB>C"), DIRECT], {}, "does not close"),
        ([cycle("dA>B dB>A"), cycle("dA>B dB>A"), DIRECT], {}, "Donor dA gives 2 times"),
        (
            [cycle("dA>B dB>A"), Exchange("chain", transplants("N>A"), "dA"), DIRECT],
            {},
            "A receives 2",
        ),
        ([cycle("dA>B dB>C dC>A"), DIRECT], {"max_cycle": 2}, "cycle of 3 is outside"),
        ([cycle("dA>B dB>C dC>A"), DIRECT], {"mechanism": "priority"}, "cycle of 3 is outside"),
        (
            [Exchange("chain", transplants("N>A dA>B dB>C"), "dC"), DIRECT],
            {},
            "chain of 3 is outside",
        ),
        (
            [Exchange("chain", transplants("N>A"), "dA"), DIRECT],
            {"mechanism": "priority"},
            "outside",
        ),
        ([Exchange("chain", transplants("N>A"), "dB"), DIRECT], {}, "unbroken"),
        ([Exchange("chain", transplants("dA>B"), "dB"), DIRECT], {}, "unbroken"),
        ([cycle("dA>Q dQ>A"), DIRECT], {}, "took no part"),
        ([cycle("dA>B dB>A")], {}, "Compatible pair K is left"),
        ([cycle("dA>K dK>A")], {}, "K has not agreed"),
        ([cycle("dA>K dK>A")], {"mechanism": "priority"}, "K has not agreed"),
        ([DIRECT], {"unmatched": ("A",)}, "unmatched"),
        ([DIRECT], {"require": ("A",)}, "Required pair A"),
        ([DIRECT], {"details": EMPTY_ALTERNATIVE}, "Alternative 1"),
    ],
)
def test_a_faulty_kidney_result_is_caught(exchanges, options, message):
    checked(KIDNEY, [cycle("dA>B dB>C dC>A"), DIRECT])
    with pytest.raises(CheckError, match=message):
        checked(KIDNEY, exchanges, **options)


def test_a_compatible_pair_swaps_only_for_a_graft_as_good():
    willing = replace(KIDNEY, pairs={**KIDNEY.pairs, "K": Pair("K", will_swap=True)})
    checked(willing, [cycle("dA>K dK>A")])
    better_own = {**willing.links, ("dK", "K"): Link("dK", "K", True, score=2)}
    with pytest.raises(CheckError, match="K has not agreed"):
        checked(replace(willing, links=better_own), [cycle("dA>K dK>A")])


@pytest.mark.parametrize(
    ("antibodies", "options", "message"),
    [("A2", {"allow_review": True}, "not allowed"), ("DQ7", {}, "needs review")],
)
def test_the_crossmatch_is_enforced(antibodies, options, message):
    pairs = [Pair(id, patient_blood="A", unacceptable_antigens=antibodies) for id in "AB"]
    donors = [Donor(f"d{id}", id, donor_blood="O", donor_hla="A1 A2") for id in "AB"]
    pool = Pool.of("k", pairs, donors, has_antibodies=True)
    flagged = tuple(replace(transplant, review=True) for transplant in transplants("dA>B dB>A"))
    with pytest.raises(CheckError, match=message):
        checked(pool, [Exchange("cycle", flagged)], **options)


def liver(willing):
    pairs = [
        Pair("A", patient_blood="A", min_graft_ml=300),
        Pair("B", patient_blood="B", min_graft_ml=600),
    ]
    sizes = {"left_lobe_ml": 400, "right_lobe_ml": 700, "right_lobe_willing": willing}
    donors = [
        Donor("dA", "A", donor_blood="B", **sizes),
        Donor("dB", "B", donor_blood="A", **sizes),
    ]
    return Pool.of("l", pairs, donors, organ="liver")


@pytest.mark.parametrize(
    ("pool", "swap", "message"),
    [
        (liver(None), "dA>B>right dB>A>left", "not consented"),
        (liver(True), "dA>B>left dB>A>left", "needs the right lobe"),
    ],
)
def test_a_faulty_liver_result_is_caught(pool, swap, message):
    checked(liver(True), [cycle("dA>B>right dB>A>left")], "liver")
    with pytest.raises(CheckError, match=message):
        checked(pool, [cycle(swap)], "liver")


def test_a_liver_pair_does_no_worse_than_going_direct():
    pool = liver(True)
    pool = replace(pool, donors={**pool.donors, "dA": replace(pool.donors["dA"], donor_blood="O")})
    with pytest.raises(CheckError, match="A has not agreed"):
        checked(pool, [cycle("dA>B>right dB>A>left")], "liver")


HOMES = {"A": "North", "B": "South", "C": "West", "K": "North", "N": "North"}
THREE_WAY = cycle("dA>B dB>C dC>A")


def chain(text, closing_donor):
    return Exchange("chain", transplants(text), closing_donor)


@pytest.mark.parametrize(
    ("exchange", "kept", "broken", "message"),
    [
        (THREE_WAY, {"three-ways": 1}, {"three-ways": 0}, "has 1 three-ways"),
        (chain("N>A dA>B", "dB"), {"three-ways": 1}, {"three-ways": 0}, "has 1 three-ways"),
        (chain("N>A", "dA"), {"chains": 1, "three-ways": 0}, {"chains": 0}, "has 1 chains"),
        (THREE_WAY, {"transplants": 4}, {"transplants": 3}, "has 4 transplants"),
    ],
)
def test_caps_on_a_plan_are_enforced(exchange, kept, broken, message):
    checked(KIDNEY, [exchange, DIRECT], at_most=kept)
    with pytest.raises(CheckError, match=message):
        checked(KIDNEY, [exchange, DIRECT], at_most=broken)


@pytest.mark.parametrize(
    ("name", "kept", "broken", "message"),
    [
        ("hospital_capacity", {"North": 2}, {"North": 1}, "North has 2 transplants"),
        ("max_hospitals", 3, 2, "spans 3 hospitals"),
        ("forbidden", [("South", "North"), ("North", "North")], [("North", "South")], "no organ"),
    ],
)
def test_limits_on_hospitals_are_enforced(name, kept, broken, message):
    pool = listed_pool(ARCS, non_directed="N", hospitals=HOMES)
    checked(pool, [THREE_WAY, DIRECT], **{name: kept})
    with pytest.raises(CheckError, match=message):
        checked(pool, [THREE_WAY, DIRECT], **{name: broken})


def test_an_unlimited_chain_may_be_any_length_but_must_be_whole():
    checked(KIDNEY, [chain("N>A dA>B dB>C", "dC"), DIRECT], max_chain="unlimited")
    with pytest.raises(CheckError, match="unbroken"):
        checked(KIDNEY, [chain("N>A dB>C", "dC"), DIRECT], max_chain="unlimited")


def test_only_a_chain_that_ends_at_an_orphan_has_no_closing_donor():
    pool = KIDNEY.with_people([Pair("B", orphan=True)]).in_play()
    to_the_orphan = [chain("N>A dA>B", None), DIRECT]
    checked(pool, to_the_orphan)
    with pytest.raises(CheckError, match="to a closing donor of B"):
        checked(KIDNEY, to_the_orphan)
    with pytest.raises(CheckError, match="no donor closes"):
        checked(pool, [chain("N>A dA>B", "dC"), DIRECT])
    with pytest.raises(CheckError, match="credit leaves orphans out"):
        checked(pool, to_the_orphan, "credit")


def test_a_minor_closes_no_chain():
    pool = KIDNEY.with_people([Donor("dA", "A", donor_age=16)])
    with pytest.raises(CheckError, match="dA is a minor"):
        checked(pool, [chain("N>A", "dA"), DIRECT])
