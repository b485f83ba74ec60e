"""The antigens by name, as a tree: broads, their splits, and the associated antigens of 2026."""

from collections.abc import Iterable
from functools import cache

from registry.model.hla_facts import antigens, associated, broads, facts
from registry.model.hla_tokens import ANTIGEN_OF_GENE, PREFIXES

Names = frozenset[str]
BW4, BW6 = "Bw4", "Bw6"
MOTIFS = frozenset({BW4, BW6})


def antigen_name(gene: str, number: int) -> str:
    """As HATS spells it: A2, Cw7, DPB03."""
    digits = f"{number:02}" if gene in facts()["by_allele"] else str(number)
    return PREFIXES[gene] + digits


@cache
def _parents() -> dict[str, str]:
    return associated() | {
        antigen_name(gene, split): antigen_name(gene, broad)
        for gene in facts()["families"]
        for split, broad in broads(gene).items()
    }


@cache
def of_gene(gene: str) -> Names:
    """Every antigen of a gene."""
    if gene in ANTIGEN_OF_GENE:
        return below(ANTIGEN_OF_GENE[gene])
    if gene in facts()["families"]:
        return union(below(antigen_name(gene, number)) for number in antigens(gene))
    return union(map(below, facts()["chains"][gene].split()))


@cache
def every_antigen() -> Names:
    return union(map(of_gene, [*facts()["families"], *facts()["by_allele"]]))


@cache
def above(name: str) -> Names:
    """An antigen with its broads. An antibody to any of them binds it."""
    parent = _parents().get(name)
    return frozenset({name}) | (above(parent) if parent else frozenset())


@cache
def below(name: str) -> Names:
    """An antigen with all that it is split into."""
    return frozenset({name, *(other for other in _parents() if name in above(other))})


@cache
def splits() -> Names:
    """The finest antigens of serology. Two alleles of one of them are siblings."""
    broad = {_parents()[name] for name in _parents() if name not in associated()}
    broad |= {parent for parent in associated().values() if parent.startswith("DPB")}
    return frozenset(
        name
        for name in every_antigen() - broad
        if name not in associated() or associated()[name] in broad
    )


@cache
def motifs_of(name: str) -> tuple[Names, Names]:
    """The motifs that an antigen carries, and those that it may."""
    listed, none = facts()["motifs"], frozenset[str]()
    if name not in of_gene("B"):
        carriers = {antigen_name("A", number) for number in listed["on_a"]}
        return none, frozenset({BW4}) if carriers & (above(name) | below(name)) else none
    for motif in MOTIFS:
        if any(antigen_name("B", number) in above(name) for number in listed[motif[-1]]):
            return frozenset({motif}), none
    return none, MOTIFS


def mistaken_for(names: Names) -> Names:
    listed = facts()["mistaken_for"]
    return frozenset(other for name in names & listed.keys() for other in listed[name])


def union(sets: Iterable[Names]) -> Names:
    return frozenset[str]().union(*sets)


def common(sets: Iterable[Names]) -> Names:
    first, *others = [*sets] or [frozenset()]
    return first.intersection(*others)
