"""One antibody against one antigen or allele of a donor."""

from collections.abc import Iterable
from functools import cache

from registry.clinical.hla.serology import NULL, Table, built_in, mixed, serology
from registry.model.hla import MOTIF, Hla, broads, facts, parse_token

CLEAR, REVIEW, CONFLICT = range(3)

_LOCI = {MOTIF: "B", "DRB3": "DRB3/4/5", "DRB4": "DRB3/4/5", "DRB5": "DRB3/4/5"}


def locus(gene: str) -> str:
    """What a donor must be typed for before an antibody to this gene can be cleared."""
    return _LOCI.get(gene, gene)


def genes_bound(antibody: Hla) -> tuple[str, ...]:
    """The genes whose products this antibody could bind."""
    return ("B", MOTIF, "A") if antibody.gene == MOTIF else (antibody.gene,)


def agreed(levels: Iterable[int]) -> int:
    """The result over choices of which one is true: review, unless they all agree."""
    distinct = set(levels)
    return distinct.pop() if len(distinct) == 1 else REVIEW


def react(antibody: Hla, donor: Hla, table: Table) -> int:
    """The result for a donor token of one of `genes_bound(antibody)`."""
    choices, also = serology(donor, table)
    if choices == {NULL}:
        return CLEAR
    if antibody.gene == MOTIF:
        return _motif(antibody.fields[0], donor, choices, also)
    if donor.gene in facts()["by_allele"] or len(antibody.fields) == len(donor.fields) == 2:
        return _by_fields(antibody, donor)
    if len(antibody.fields) == 2:
        return REVIEW if _may_be(donor.fields[0], antibody, table) else CLEAR
    gene, target = donor.gene, antibody.fields[0]
    level = agreed(_antigen(gene, target, choice) for choice in choices)
    if level == CLEAR and (
        any(_antigen(gene, target, other) for other in also) or _same_family(target, donor)
    ):
        return REVIEW
    return level


def _antigen(gene: str, target: int, held: int) -> int:
    if target in (held, broads(gene).get(held)):
        return CONFLICT
    return REVIEW if broads(gene).get(target) == held else CLEAR


def _same_family(target: int, donor: Hla) -> bool:
    """B15 is both an antigen and the short name of all B*15 alleles, among them those of B70."""
    gene, first = donor.gene, donor.fields[0]
    if len(donor.fields) == 2:
        return first == target
    if any(_antigen(gene, target, member) for member in mixed(gene).get(first, ())):
        return True
    return first not in facts()["families"][gene] and any(
        _antigen(gene, first, member) for member in mixed(gene).get(target, ())
    )


def _may_be(antigen: int, allele: Hla, table: Table) -> bool:
    """Whether someone typed only as this antigen could have this allele."""
    stated, assumed = serology(allele, table), built_in(allele.gene, allele.fields)
    candidates = stated.choices | stated.also
    if candidates == {NULL}:
        candidates = assumed.choices
    return antigen == allele.fields[0] or any(
        _antigen(allele.gene, antigen, candidate) for candidate in candidates
    )


def _by_fields(antibody: Hla, donor: Hla) -> int:
    if donor.fields[: len(antibody.fields)] == antibody.fields:
        return CONFLICT
    if antibody.fields[: len(donor.fields)] == donor.fields:
        return REVIEW
    return REVIEW if _hides(donor, antibody) or _hides(antibody, donor) else CLEAR


def _hides(group: Hla, other: Hla) -> bool:
    members = _groups().get((group.gene, group.fields), ()) if group.grouped else ()
    return any(member[: len(other.fields)] == other.fields for member in members)


@cache
def _groups() -> dict[tuple[str, tuple[int, ...]], list[tuple[int, ...]]]:
    groups = [[parse_token(name) for name in group] for group in facts()["doubts"]["groups"]]
    return {(first.gene, first.fields): [each.fields for each in rest] for first, *rest in groups}


def _motif(motif: int, donor: Hla, choices: frozenset[int], also: frozenset[int]) -> int:
    if donor.gene == MOTIF:
        return CONFLICT if donor.fields[0] == motif else CLEAR
    if donor.gene == "A":
        carriers = facts()["doubts"]["a_with_bw4"] if motif == 4 else ()
        carried = any(_antigen("A", a, held) for a in carriers for held in choices | also)
        return REVIEW if carried else CLEAR
    level = agreed(_motif_of(motif, antigen) for antigen in choices)
    doubtful = str(Hla("B", donor.fields)) in facts()["doubts"]["other_motif"]
    if level == CLEAR and (doubtful or any(_motif_of(motif, antigen) for antigen in also)):
        return REVIEW
    return level


def _motif_of(motif: int, antigen: int) -> int:
    carriers = facts()["motifs"]
    if antigen in carriers[str(motif)]:
        return CONFLICT
    return CLEAR if antigen == NULL or antigen in carriers["4"] + carriers["6"] else REVIEW
