"""The built-in facts of HLA nomenclature, read from the two files beside this one."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

FILES = Path(__file__).with_name("hla.toml"), Path(__file__).with_name("hla_alleles.toml")

# A gene and the first two fields, which name one protein.
Allele = tuple[str, tuple[int, ...]]


@cache
def facts() -> dict[str, Any]:
    return tomllib.loads("\n".join(file.read_text(encoding="utf-8") for file in FILES))


@cache
def broads(gene: str) -> dict[int, int]:
    """Each split antigen of a gene, with its broad."""
    splits = facts()["splits"].get(gene, {})
    return {split: int(broad) for broad in splits for split in splits[broad]}


@cache
def antigens(gene: str) -> frozenset[int]:
    return frozenset([*facts()["families"][gene], *broads(gene), *broads(gene).values()])


@cache
def associated() -> dict[str, str]:
    """Each associated antigen of 2026, with the antigen that it belongs to."""
    listed = facts()["associated"]
    return {name: parent for parent, names in listed.items() for name in names.split()}


def family_name(gene: str, first: int) -> str:
    """Every DPB1 protein has a first field of its own, so that gene counts as one family."""
    return gene if gene == "DPB1" else f"{gene}*{first:02}"


def allele_named(name: str) -> Allele:
    gene, digits = name.split("*")
    return gene, tuple(int(field) for field in digits.rstrip("NLSCAQGP").split(":")[:2])


@cache
def catalogued(family: str) -> dict[tuple[int, ...], str]:
    """The fields of a family's catalogued alleles, each with the words that describe it."""
    first = family.partition("*")[2]
    found: dict[tuple[int, ...], str] = {}
    for words, members in facts()["alleles"].get(family, {}).items():
        for member in members.split():
            if not first:
                found[tuple(map(int, member.split(":")))] = words
                continue
            low, _, high = member.partition("-")
            found |= {(int(first), n): words for n in range(int(low), int(high or low) + 1)}
    return found


def description(gene: str, fields: tuple[int, ...]) -> str | None:
    """What a catalogued allele is, as hla_alleles.toml words it."""
    return catalogued(family_name(gene, fields[0])).get(fields)
