"""Comparing HLA cells by what they mean, however they are spelt."""

from collections import Counter
from collections.abc import Set

from registry.intake.cells.hla import PRESENCE
from registry.model.hla import parse_antibodies, parse_typing

ANTIBODIES = "unacceptable_antigens"

# The genes that a column for one locus speaks for, where that is not just the gene of its name.
# A DR52 or a Bw4 that was typed with the old DR or B must not outlive them.
_GENES = {
    "B": ("B", "Bw"),
    "DR": ("DRB1", "DRB3", "DRB4", "DRB5"),
    "DRB345": ("DRB3", "DRB4", "DRB5"),
    **{antigen: (gene,) for antigen, gene in PRESENCE.items() if gene != "Bw"},
    "DQ": ("DQB1",),
    "DP": ("DPB1",),
}


def same(column: str, one: str, other: str) -> bool:
    parse = parse_typing if column.endswith("_hla") else parse_antibodies
    return Counter(parse(one, stored=True)) == Counter(parse(other, stored=True))


def antibodies_lost(before: str, after: str) -> list[str]:
    kept = set(parse_antibodies(after, stored=True))
    return [
        str(antibody) for antibody in parse_antibodies(before, stored=True) if antibody not in kept
    ]


def with_other_antibodies(stored: str, stated: str | None, loci: Set[str]) -> str | None:
    """Columns of antibodies for only some loci leave the stored antibodies to the others."""
    if stated is None:
        return None
    genes = {gene for locus in loci for gene in _GENES.get(locus, (locus,))}
    kept = [
        str(each)
        for each in parse_antibodies(stored, stored=True)
        if str(each) not in loci and (each.gene not in genes or str(each) in PRESENCE)
    ]
    return joined(" ".join(kept) or "none", stated)


def joined(one: str, other: str) -> str:
    """Two lists of antibodies as one."""
    known = set(parse_antibodies(one, stored=True))
    if known >= set(parse_antibodies(other)):
        return one
    return f"{one} {other}" if known else other


def with_other_loci(stored: str, stated: str | None, loci: Set[str]) -> str | None:
    """A table that has columns for only some loci leaves the stored typing of the others."""
    genes = {gene for locus in loci for gene in _GENES.get(locus, (locus,))}
    genes |= {choices[0].gene for choices in parse_typing(stated)} if stated else set()
    kept = [
        "/".join(map(str, each))
        for each in parse_typing(stored, stored=True)
        if each[0].gene not in genes
    ]
    return " ".join(filter(None, [*kept, stated])) or None
