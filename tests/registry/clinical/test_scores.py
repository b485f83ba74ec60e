from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.clinical.edges import build_edges
from registry.clinical.scores import edge_scores, transplant_score
from registry.model import Donor, Link, Pair, Pool, Settings

TODAY = date(2027, 3, 1)
OWN = "A1 A24 B7 B62 DR1 DR15"


def score(rule, pair, donor_hla=None, own_bloods=("O",), link_score=None, as_of=TODAY):
    """The score of a non-directed donor's transplant, on which both functions must agree."""
    donors = [Donor(f"D{n}", pair.id, donor_blood=blood) for n, blood in enumerate(own_bloods)]
    donors.append(Donor("N", donor_hla=donor_hla))
    links = [Link("N", pair.id, True, link_score)]
    pool = Pool.of(
        "test", [pair], donors, links, compatibility="listed", settings=Settings(score_rule=rule)
    )
    (together,) = edge_scores(pool, build_edges(pool), as_of)
    assert together == transplant_score(pool, "N", pair.id, as_of)
    return together


@pytest.mark.parametrize("rule", ["constant", "uk-style", "optn-style"])
def test_a_links_own_score_wins_even_if_it_is_zero(rule):
    assert score(rule, Pair("P", cpra=90), link_score=0) == 0


def test_empty_cells_earn_nothing():
    rules = ("constant", "uk-style", "optn-style")
    assert [score(rule, Pair("P"), own_bloods=[None]) for rule in rules] == [1, 0, 100]


@pytest.mark.parametrize(
    ("donor_hla", "points"),
    [
        (OWN, 15),
        ("A1 B7 DR1", 15),
        ("A9 A1 B*15:01 B*07:02 DRB1*15:01 DR1 DR51 Bw6", 15),
        ("A1 A*02:01:01:02N B7 DR1", 15),
        ("A1 A23 B7 DR1", 10),
        ("A2 A3 B7 B8 DR1", 10),
        ("A1 B7 B*15:03 DR1", 10),
        ("A1 B8 B44 DR1 DR15", 5),
        ("A1 B7 B8 DR1 DR4", 5),
        ("A1 B8 B44 DR1 DR4", 0),
        ("A1 B7 DR4 DR7", 0),
        ("A1 B7", 0),
        ("A1 B7 DR1/DR4", 0),
        (None, 0),
    ],
)
def test_uk_style(donor_hla, points):
    pair = Pair("P", previous_runs=3, cpra=85, patient_hla=OWN)
    assert score("uk-style", pair, donor_hla) == 150 + 42.5 + points


@pytest.mark.parametrize(
    ("cpra", "points"),
    [(0, 0), (19.9, 0), (20, 5), (69, 25), (70, 50), (85, 200), (99.9, 1500), (100, 2000)],
)
def test_optn_style_cpra(cpra, points):
    assert score("optn-style", Pair("P", patient_blood="AB", cpra=cpra)) == 100 + points


@pytest.mark.parametrize(
    ("patient", "donors", "points"),
    [("O", ["AB"], 600), ("B", ["A2"], 300), ("A1", ["B"], 125), ("O", ["A", "B"], 200)],
)
def test_optn_style_blood(patient, donors, points):
    assert score("optn-style", Pair("P", patient_blood=patient), own_bloods=donors) == 100 + points


def test_optn_style_counts_days_up_to_the_runs_date():
    pair = Pair("P", registered=date(2026, 3, 1))
    assert score("optn-style", pair) == pytest.approx(100 + 0.07 * 365)
    assert score("optn-style", pair, as_of=date(2020, 1, 1)) == 100


typings = st.lists(
    st.sampled_from(["A1", "A9", "A24", "B7", "B8", "B44", "B12", "DR1", "DR4", "DR2", "DR15"]),
    unique=True,
).map(lambda antigens: " ".join(antigens) or None)


@given(st.lists(st.tuples(typings, typings), max_size=5))
def test_scoring_every_edge_at_once_agrees_with_one_at_a_time(people):
    pairs = [Pair(f"P{n}", cpra=n, patient_hla=own) for n, (own, _) in enumerate(people)]
    donors = [Donor(f"D{n}", donor_hla=hla) for n, (_, hla) in enumerate(people)]
    links = [Link(donor.id, pair.id, True) for donor in donors for pair in pairs]
    settings = Settings(score_rule="uk-style")
    pool = Pool.of("test", pairs, donors, links, compatibility="listed", settings=settings)
    expected = [transplant_score(pool, link.donor_id, link.patient_id, None) for link in links]
    assert edge_scores(pool, build_edges(pool), None).tolist() == expected
