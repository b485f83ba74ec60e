"""Both rates of the crossmatch, on public tables that the repository does not hold."""

import hashlib

import pytest

from benchmarks import hla_sweeps as sweeps
from registry.clinical.hla import Crossmatcher
from registry.clinical.hla.antigens import every_antigen
from registry.model import Settings
from registry.model.hla import Hla
from registry.model.hla_facts import catalogued, facts
from registry.model.verdicts import RULES

needs_tables = pytest.mark.skipif(not sweeps.HLA.is_dir(), reason="../shared/hla is absent")


@needs_tables
@pytest.mark.parametrize("sweep", sweeps.SWEEPS)
def test_no_catalogued_allele_is_wrongly_clear(sweep):
    cases = sweeps.SWEEPS[sweep](sweeps.catalogued())
    wrong, count = sweeps.wrongly_clear(Crossmatcher(Settings()), cases)
    assert wrong == []
    assert count > 2000


@needs_tables
def test_a_sweep_finds_what_is_clear():
    cases = [("A*02:01", "A3"), ("B*07:02", "Bw4"), ("DRB3*01:01", "DR53"), ("DPB1*04:01", "DP3")]
    assert sweeps.wrongly_clear(Crossmatcher(Settings()), cases) == (cases, 4)


@needs_tables
def test_with_hats_no_firmly_assigned_allele_is_wrongly_clear():
    matcher = Crossmatcher(Settings().with_values({"hla_table": sweeps.HATS_FILES}))
    cases = [(it.name, name) for it in sweeps.proteins() if it.firm for name in it.names]
    wrong, count = sweeps.wrongly_clear(matcher, cases)
    assert wrong == []
    assert count > 40_000


@needs_tables
def test_real_donors_are_seldom_held_back_by_antigens_that_they_lack():
    cases = sweeps.lists_that_donors_lack(per_donor=2)
    assert sweeps.share_not_clear(Crossmatcher(Settings()), cases) <= 3.3


def test_a_change_of_verdicts_comes_with_a_new_version_of_the_rules():
    """Stored runs are replayed by today's code unless the version differs. Raise RULES with it."""
    alleles = [
        str(Hla(family.split("*")[0], fields))
        for family in facts()["alleles"]
        for fields in sorted(catalogued(family))[:2]
    ]
    tokens = [*alleles, *sorted(every_antigen())[::3], "Bw4", "Bw6"]
    levels = Crossmatcher(Settings()).matrix([f"A1 {it}" for it in tokens], tokens)
    assert (RULES, hashlib.sha256(levels.tobytes()).hexdigest()[:12]) == (2, "7a0d9a6a480f")
