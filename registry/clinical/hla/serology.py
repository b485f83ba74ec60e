"""Which antigen an allele is: by the built-in facts, or by the user's own rel_dna_ser.txt."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from registry.model import DataError, Fault, Place
from registry.model.hla import Hla, antigens, facts

NULL = 0  # not expressed
UNKNOWN = -1  # expressed as nobody knows what

_MOST_FAULTS = 10
_VALUES = r"(?:(?:[0-9]{1,5}|\?)(?:/(?:[0-9]{1,5}|\?))*)?"
_LINE = re.compile(
    r"(?P<gene>[A-Z][A-Za-z0-9]*)\*;"
    r"(?P<digits>[0-9]{2,5}(?::[0-9]{2,5}){0,3})(?P<suffix>[NLSCAQ]?);"
    rf"(?P<sure>{_VALUES});(?P<possible>{_VALUES});(?P<assumed>{_VALUES});(?P<expert>{_VALUES})"
    r"(?:;[^;]*)?"  # since 2026: a finer antigen, which no rule here needs
)


class Serology(NamedTuple):
    """An allele is one of `choices`. It may react as those in `also` too."""

    choices: frozenset[int]
    also: frozenset[int] = frozenset()


Table = Mapping[tuple[str, tuple[int, ...]], Serology]


def serology(token: Hla, table: Table) -> Serology:
    """For a gene that is compared by allele, this only says whether the allele is expressed."""
    if token.null:
        return Serology(frozenset({NULL}))
    return table.get((token.gene, token.fields)) or built_in(token.gene, token.fields)


@cache
def built_in(gene: str, fields: tuple[int, ...]) -> Serology:
    if len(fields) < 2:
        return Serology(frozenset(fields))
    name = str(Hla(gene, fields))
    listed, also = facts()["alleles"].get(name), facts()["doubts"]["also"].get(name)
    choices = [listed] if listed else mixed(gene).get(fields[0], fields[:1])
    return Serology(frozenset(choices), frozenset([also] if also else []))


@cache
def mixed(gene: str) -> dict[int, list[int]]:
    """The families whose first field is not their antigen, with the antigens that they hold."""
    return {int(family): held for family, held in facts()["mixed"].get(gene, {}).items()}


@lru_cache(maxsize=2)
def read_table(text: str, name: str) -> Table:
    """Read a rel_dna_ser.txt into the serology of each two-field allele."""
    sure: dict[tuple[str, tuple[int, ...]], Serology] = {}
    likely: dict[tuple[str, tuple[int, ...]], Serology] = {}
    for line in _lines(text, name):
        gene, fields = line["gene"], tuple(map(int, line["digits"].split(":")))
        if (
            len(fields) < 2
            or (gene not in facts()["families"] and gene not in facts()["by_allele"])
            or fields[0] in facts()["unnamed"].get(gene, ())
            # DRB4*01:03:01:02N says nothing of the DRB4*01:03 that most people have.
            or (line["suffix"] and len(fields) > 2)
        ):
            continue
        key = gene, fields[:2]
        stated = line["sure"] or f"{line['possible']}/{line['assumed']}".strip("/")
        tier = sure if line["sure"] not in ("", "?") else likely
        known = tier.get(key, Serology(frozenset()))
        tier[key] = Serology(
            known.choices | _antigens(stated or line["expert"] or "?", *key),
            known.also | _antigens(line["expert"], *key),
        )
    return likely | sure


def _lines(text: str, name: str) -> list[re.Match[str]]:
    lines: list[re.Match[str]] = []
    faults: list[Fault] = []
    for number, raw in enumerate(text.splitlines(), start=1):
        line = raw.strip()
        if not line or line.startswith("#"):
            continue
        if match := _LINE.fullmatch(line):
            lines.append(match)
        elif len(faults) < _MOST_FAULTS:
            problem = f"Line {number} of the HLA table, {line[:60]!r}, cannot be read."
            fix = "A line is locus*;allele;unambiguous;possible;assumed;expert, as A*;02:01;2;;;"
            faults.append(Fault(problem, fix, Place(name or None, row=number)))
    if text and not lines and not faults:
        fix = "Set hla_table to a rel_dna_ser.txt, or to nothing."
        faults.append(Fault("The HLA table lists no allele.", fix, Place(name or None)))
    if faults:
        raise DataError(faults)
    return lines


def _antigens(values: str, gene: str, fields: tuple[int, ...]) -> frozenset[int]:
    return frozenset(
        antigen for value in values.split("/") if value for antigen in _meant(value, gene, fields)
    )


def _meant(value: str, gene: str, fields: tuple[int, ...]) -> Iterable[int]:
    if value == "?":
        return {UNKNOWN, *built_in(gene, fields).choices}
    number = int(value)
    if number == NULL or gene in facts()["by_allele"] or number in antigens(gene):
        return {number}
    if number // 100 in antigens(gene):  # named after an allele, as A2403
        named_after = built_in(gene, divmod(number, 100))
        return named_after.choices | named_after.also
    return antigens(gene)
