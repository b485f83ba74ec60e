"""Reading HLA typings and antibody lists. A token that is not surely understood is refused."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

MOTIF = "Bw"
NO_ANTIBODIES = ("none", "neg", "negative")

_GENE_OF_ANTIGEN = {51: "DRB5", 52: "DRB3", 53: "DRB4"}
_ANTIGEN_OF_GENE = {gene: f"DR{number}" for number, gene in _GENE_OF_ANTIGEN.items()}
_GENES = {"DR": "DRB1", "DQ": "DQB1", "DQB": "DQB1", "DP": "DPB1", "DPB": "DPB1"}
_GENES |= {"DQA": "DQA1", "DPA": "DPA1"}
_ANTIGEN_PREFIXES = {"A": "A", "B": "B", "C": "Cw", "DRB1": "DR", "DQB1": "DQ", MOTIF: MOTIF}

_TOKEN = re.compile(
    r"""(?: (?P<gene> DRB[1345] | D[QP][AB]1 ) \*
          | (?P<chain> D[QP][AB] ) (?: \* | (?!1) )  # DQA1 and DPB11 could be read two ways
          | (?P<locus> [ABC] | D[RQP] ) (?P<w> W )? \*? )
        (?P<first> [0-9]{1,4} )
        (?: :XX | : (?P<second> [0-9]{2,4} ) (?: :[0-9]{2,3} ){0,2} )?
        (?P<suffix> [NLSCAQGP] )?""",
    re.VERBOSE,
)
_PREFIX = re.compile(r"\bHLA[-‐‑–\s](?=[A-D])", re.IGNORECASE)
_WORD = re.compile(r"[^\s,;+^~()]+")
_ITEM = re.compile(rf"({_WORD.pattern})(?:\s*\(([^()]*)\))?|[()]")
_NUMBER = re.compile(r"[0-9]{1,2}")
_FIELDS = re.compile(r"[0-9]+:.+")


class Hla(NamedTuple):
    """An antigen or allele family (one field), or an allele (two). DR52 is DRB3 with no field."""

    gene: str
    fields: tuple[int, ...]
    null: bool = False
    grouped: bool = False  # a G or P group

    def __str__(self) -> str:
        if not self.fields:
            return _ANTIGEN_OF_GENE[self.gene]
        if len(self.fields) == 1 and self.gene in _ANTIGEN_PREFIXES:
            return f"{_ANTIGEN_PREFIXES[self.gene]}{self.fields[0]}"
        digits = ":".join(f"{field:02}" for field in self.fields)
        return f"{self.gene}*{digits}{'N' * self.null}{'P' * self.grouped}"


# One entry per allele or antigen of a person, each with its choices: several if it is ambiguous.
Typing = tuple[tuple[Hla, ...], ...]


@cache
def facts() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def broads(gene: str) -> dict[int, int]:
    """Each split antigen of a gene, with its broad."""
    splits = facts()["splits"].get(gene, {})
    return {split: int(broad) for broad in splits for split in splits[broad]}


@cache
def antigens(gene: str) -> frozenset[int]:
    return frozenset([*facts()["families"][gene], *broads(gene), *broads(gene).values()])


def parse_typing(text: str) -> Typing:
    """Read a person's own HLA. Raises ValueError, which names the token and the fix."""
    typing: list[tuple[Hla, ...]] = []
    for word, bracketed in _items(text):
        if word == "-" and not bracketed:  # the second copy of a homozygous locus
            continue
        outer = _choices(word)
        inner = [_bracketed(each, outer[0]) for each in bracketed]
        if len({choice.gene for choice in outer}) > 1:
            raise ValueError(f"{_quoted(word)} mixes loci. Separate them with spaces, not '/'.")
        # A24(9) and A9(24) are one antigen, A24.
        if not any(len(outer) == 1 and _narrows(each, outer[0]) for each in inner):
            typing.append(outer)
        typing += [each for each in inner if len(each) > 1 or not _narrows(outer, each[0])]
    if not typing:
        raise ValueError(f"{_quoted(text)} names no HLA. Leave the cell empty if it is untyped.")
    return tuple(dict.fromkeys(typing))


def parse_antibodies(text: str) -> tuple[Hla, ...]:
    """Read unacceptable antigens, of which `none` has none. Raises ValueError on a bad token."""
    if text.strip().lower() in NO_ANTIBODIES:
        return ()
    found: list[Hla] = []
    for word, bracketed in _items(text):
        outer = _choices(word)
        found += outer
        for each in bracketed:
            inner = _bracketed(each, outer[0])
            # A24(9) is the official way to write A24, and says nothing of A23.
            if not (_NUMBER.fullmatch(each) and _narrows(outer, inner[0])):
                found += inner
    if not found:
        raise ValueError(
            f"{_quoted(text)} names no antigen. Write none, or leave the cell empty if untested."
        )
    for antibody in found:
        if antibody.null:
            raise ValueError(
                f"'{antibody}' is a null allele, which no antibody can bind. Name its antigen."
            )
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=1 << 14)
def parse_token(word: str) -> Hla:
    """Read one antigen or allele."""
    upper = word.upper()
    if upper in _ANTIGEN_OF_GENE:
        return Hla(upper, ())
    match = _TOKEN.fullmatch(upper) if word.isascii() else None
    if match is None:
        raise ValueError(f"{_quoted(word)} is not an HLA antigen or allele. {_advice(word)}")
    named = match["gene"] or match["chain"] or match["locus"]
    gene, suffix = _GENES.get(named, named), match["suffix"]
    fields = _fields(gene, match["first"], match["second"])
    if len(fields) == 1 and not suffix:
        if gene == "B" and match["w"] and fields[0] in (4, 6):
            return Hla(MOTIF, fields)
        if named == "DR" and fields[0] in _GENE_OF_ANTIGEN:
            return Hla(_GENE_OF_ANTIGEN[fields[0]], ())
    if not fields or (suffix and len(fields) == 1):
        raise ValueError(
            f"{_quoted(word)} cannot be read one way only. Write the allele as in A*02:01."
        )
    if not _exists(gene, fields):
        kind = "antigen" if len(fields) == 1 else "allele"
        raise ValueError(
            f"{_quoted(word)} is no known HLA {kind}. Check it against the laboratory's report."
        )
    return Hla(gene, fields, null=suffix == "N", grouped=suffix in ("G", "P"))


def _fields(gene: str, first: str, second: str | None) -> tuple[int, ...]:
    """The first two fields, or none where digits without a colon are ambiguous."""
    if second:
        return int(first), int(second)
    if len(first) <= 2:
        return (int(first),)
    if gene == "DPB1":  # its first field runs past 1000, yet DP401 often means DPB1*04:01
        if len(first) == 3:
            return () if first[0] == "0" or first[1:] in ("01", "02") else (int(first),)
        return divmod(int(first), 100) if first[0] == "0" else ()
    if len(first) == 4 or int(first) in facts()["associated"].get(gene, ()):
        return divmod(int(first), 100)
    return (int(first),) if first[0] != "0" else ()


def _exists(gene: str, fields: tuple[int, ...]) -> bool:
    if 0 in fields:
        return False
    if gene in facts()["by_allele"]:
        return bool(fields[0] <= facts()["by_allele"][gene])
    return fields[0] in (antigens(gene) if len(fields) == 1 else facts()["families"][gene])


def _items(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each word, with the words in the brackets after it."""
    tight = "/".join(part.strip() for part in _PREFIX.sub("", text).split("/"))
    for match in _ITEM.finditer(tight):
        if match[1] is None:
            raise ValueError(
                f"{_quoted(text)} has a bracket that is unmatched, nested or after no antigen. "
                "Write as in DQ3 (DQ7, DQ8), or drop the brackets."
            )
        yield match[1], _WORD.findall(match[2] or "")


def _choices(word: str) -> tuple[Hla, ...]:
    """Read A*02:01/A*02:06, and its short forms A*02:01/02:06 and A23/24."""
    first, *others = word.split("/")
    if not all([first, *others]):
        raise ValueError(f"{_quoted(word)} has nothing on one side of a '/'. Complete it.")
    choices = [parse_token(first)]
    for other in others:
        last = choices[-1]
        if len(last.fields) == 2 and _FIELDS.fullmatch(other):
            other = f"{last.gene}*{other}"
        elif _NUMBER.fullmatch(other) and "*" not in str(last):
            other = str(last).rstrip("0123456789") + other
        choices.append(parse_token(other))
    return tuple(dict.fromkeys(choices))


def _bracketed(word: str, outer: Hla) -> tuple[Hla, ...]:
    """A bare number in brackets must be the broad or a split: anything else may be an MFI."""
    if _NUMBER.fullmatch(word) and len(outer.fields) == 1:
        relative = Hla(outer.gene, (int(word),))
        if _narrows((outer,), relative) or _narrows((relative,), outer):
            return (relative,)
    return _choices(word)


def _narrows(choices: tuple[Hla, ...], broad: Hla) -> bool:
    """Whether every choice is a split of this broad antigen."""
    return all(
        len(split.fields) == 1
        and (split.gene, (broads(split.gene).get(split.fields[0]),)) == broad[:2]
        for split in choices
    )


def _advice(word: str) -> str:
    if word.lower() in NO_ANTIBODIES:
        return "It can only stand alone, in a list of antibodies."
    if word[0].isdigit():
        return "Give every number its locus (A2 A24, not A2 24), and leave out MFI values."
    if "|" in word:
        return "Write an ambiguous typing with '/', as in A*02:01/A*02:06."
    return "Write it as in A2, Cw7, DR15, Bw4 or DQB1*03:01, and keep remarks out of the cell."


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
