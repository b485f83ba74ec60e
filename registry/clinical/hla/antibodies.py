"""All that is known of one patient's antibodies: the two cells, and the bead table."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from registry.model import DataError, Fault, Pair, Place
from registry.model.beads import Bead, decode_beads
from registry.model.hla import parse_antibodies
from registry.model.hla_facts import Allele
from registry.model.hla_tokens import AWAITED, MOTIF, UNREAD, Antibody, Heterodimer, Hla, chains
from registry.model.spelling import option


class Cells(NamedTuple):
    unacceptable: str | None
    acceptable: str | None = None
    beads: str | None = None

    @classmethod
    def of(cls, pair: Pair) -> "Cells":
        return cls(pair.unacceptable_antigens, pair.acceptable_antigens, pair.beads)


class Antibodies(NamedTuple):
    listed: tuple[Antibody, ...]  # these always count
    negative: frozenset[Allele]  # alleles that are known to have tested negative
    panel: tuple[Antibody, ...] = ()  # the beads that were tested, if any of them was negative
    positive: frozenset[Antibody] = frozenset()  # of the panel


@lru_cache(maxsize=1 << 13)
def antibodies_of(cells: Cells, cutoff: float | None, latest: bool) -> Antibodies | None:
    """None if the patient was not tested."""
    if not (cells.unacceptable or "").strip() and not cells.beads:
        return None
    listed = list(_parsed(cells.unacceptable))
    results = bead_results(cells.beads, cutoff, latest)
    positive = {name for name, (is_positive, _) in results.items() if is_positive}
    panel = [name for name, (_, row) in results.items() if row.mfi is not None and _is_bead(name)]
    if positive.issuperset(panel):
        panel = []
    # A row with no MFI, or one that names a whole antigen, is a statement and not a bead.
    on_beads = {name for name in panel if all(chain.allele for chain in chains(name))}
    listed += [name for name in results if name in positive and name not in on_beads]
    negative = _alleles([*_parsed(cells.acceptable), *(results.keys() - positive)])
    return Antibodies(
        tuple(dict.fromkeys(listed)),
        frozenset(negative - _alleles(list(positive)) if listed else ()),
        _shared_panel(tuple(panel)),
        frozenset(positive.intersection(panel)),
    )


@lru_cache(maxsize=64)
def bead_results(
    text: str | None, cutoff: float | None, latest: bool
) -> dict[Antibody, tuple[bool, Bead]]:
    """Whether each bead is positive, with the row that decides.

    Under `latest` that is the bead's own latest row, so that a serum tested for one class does
    not wipe out the other's results. A row with no date may be the latest, and always counts.
    """
    best: dict[Antibody, tuple[tuple[object, ...], bool, Bead]] = {}
    for row in decode_beads(text):
        positive = _is_positive(row, cutoff)
        drawn = row.serum_date or (date.max if positive else date.min)
        rank = (drawn if latest else date.min, positive, row.mfi is None, row.mfi or 0, drawn)
        for name in _named(row.antibody):
            if name not in best or rank > best[name][0]:
                best[name] = rank, positive, row
    return {name: (positive, row) for name, (_, positive, row) in best.items()}


def _is_positive(row: Bead, cutoff: float | None) -> bool:
    threshold = cutoff if row.cutoff is None else row.cutoff
    if row.mfi is None:
        return True
    if threshold is None:
        setting = option("settings", {"mfi_cutoff": "NUMBER"})
        problem = f"The bead {row.antibody} has an MFI and no cutoff, and there is no default."
        fix = f"Give the laboratory's cutoff in a cutoff column, or as a setting: {setting}."
        raise DataError([Fault(problem, fix, Place(column="mfi"))])
    return not row.mfi < threshold


def describe(name: Antibody, row: Bead) -> str:
    """A bead with its MFI and its date."""
    details = [f"MFI {row.mfi:g}"] if row.mfi is not None else []
    details += [str(row.serum_date)] if row.serum_date else []
    return f"{name} ({', '.join(details)})" if details else str(name)


@lru_cache(maxsize=1 << 13)
def _named(text: str) -> tuple[Antibody, ...]:
    """In one row, an alpha and a beta chain are one bead, however they are separated."""
    found = parse_antibodies(text, stored=True)
    both = sorted(it for it in found if isinstance(it, Hla) and it.allele)
    genes = tuple(it.gene for it in both)
    if len(found) == 2 and genes in (("DQA1", "DQB1"), ("DPA1", "DPB1")):
        return (Heterodimer(*both),)
    return found


def _is_bead(name: Antibody) -> bool:
    return name.gene not in (MOTIF, UNREAD)


def _parsed(text: str | None) -> tuple[Antibody, ...]:
    return parse_antibodies(text, stored=True) if text and text.strip() else ()


def _alleles(names: list[Antibody]) -> set[Allele]:
    return {chain.allele for name in names for chain in chains(name) if chain.allele}


@lru_cache(maxsize=64)
def _shared_panel(panel: tuple[Antibody, ...]) -> tuple[Antibody, ...]:
    """Most patients were tested on the same beads, and can share one copy of their names."""
    return panel


def unread(cells: Cells) -> Iterator[str]:
    """The stored tokens that can no longer be read."""
    names = {line.partition("\t")[0] for line in (cells.beads or "").splitlines()}
    beads = (name for text in sorted(names) for name in _named(text))
    for name in (*_parsed(cells.unacceptable), *_parsed(cells.acceptable), *beads):
        if name.gene == UNREAD and chains(name)[0].form != AWAITED:
            yield str(name)
