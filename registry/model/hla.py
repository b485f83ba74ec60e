"""Reading HLA typings and antibody lists. A token that is not surely understood is refused."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import permutations
from typing import TypeVar

from registry.model.hla_facts import antigens, broads, description, facts
from registry.model.hla_tokens import (
    ABSENT,
    ANTIGEN_OF_GENE,
    MOTIF,
    NO_ANTIBODIES,
    UNREAD,
    Antibody,
    Heterodimer,
    Hla,
    chains,
    parse_token,
    quoted,
)

__all__ = [
    "MOTIF",
    "NO_ANTIBODIES",
    "Antibody",
    "Heterodimer",
    "Hla",
    "Typing",
    "parse_antibodies",
    "parse_token",
    "parse_typing",
]

# One entry per allele or antigen of a person, each with its choices: several if it is ambiguous.
Entry = tuple[Hla, ...]
Typing = tuple[Entry, ...]
Item = TypeVar("Item")

_PREFIX = re.compile(r"\bHLA[-‐‑–\s](?=[A-D])", re.IGNORECASE)
_WORD = re.compile(r"[^\s,;+^~|()]+")
_ITEM = re.compile(rf"({_WORD.pattern})(?:\s*\(([^()]*)\))?|[()]")
_NUMBER = re.compile(r"[0-9]{1,2}")
_FIELDS = re.compile(r"[0-9]+:.+")
_CHAIN = r"\*[0-9][0-9:=.]*[NLSCAQGP]?"
_TWO_CHAINS = re.compile(
    rf"(?<![^\s,;+^|(])(D([QP])([AB])1?{_CHAIN})(?:\s*[/~–-]\s*)?(D\2(?!\3)[AB]1?{_CHAIN})"
    r"(?![^\s,;+^|()])",
    re.IGNORECASE,
)
_MFI_IN_BRACKETS = re.compile(
    r"""(?<=[0-9A-Z)]) \s? (?: \( (?! \s?[0-9]{1,2}\s?\) ) | \[ ) \s? (?: MFI \s?[:=]?\s? )? >?
        [0-9]+ (?: [,'][0-9]{3} )? (?: \.[0-9]+ )? K? (?: \s?MFI )? \s? [)\]]""",
    re.IGNORECASE | re.VERBOSE,
)
_LOOSE_MFI = re.compile(r"\s?([:=])\s?([1-9][0-9]?)(?:,(?=[0-9]{3}\b))?")
_MFI_AFTER = re.compile(r"(.+)[:=](0|[1-9][0-9]*)(\.[0-9]+)?")


def parse_typing(text: str, stored: bool = False) -> Typing:
    """Read a person's own HLA. Raises ValueError, which names the token and the fix.

    With `stored`, a token that cannot be read is kept instead, with the gene UNREAD.
    """
    if stored:
        return _salvaged(text, _typing, lambda token: (token,))
    return _typing(text)


@lru_cache(maxsize=1 << 13)  # a cell is parsed when it is read, and again when it is matched
def _typing(text: str) -> Typing:
    tight = _tightened(text)
    entries = _genotypes(tight) if "|" in tight else _entries(tight)
    if not entries:
        raise ValueError(f"{quoted(text)} names no HLA. Leave the cell empty if it is untyped.")
    # A DRB allele that is written twice is on both haplotypes, which decides what a null covers.
    typing: list[Entry] = []
    for entry in entries:
        if typing.count(entry) <= entry[0].gene.startswith("DRB"):
            typing.append(entry)
    return tuple(typing)


def parse_antibodies(text: str, stored: bool = False) -> tuple[Antibody, ...]:
    """Read unacceptable antigens, of which `none` has none. An MFI beside one is passed over.

    Raises ValueError on a bad token; with `stored`, keeps it as `parse_typing` does.
    """
    if stored:
        return _salvaged(text, _listed, lambda token: token)
    return _listed(text)


@lru_cache(maxsize=1 << 13)
def _listed(text: str) -> tuple[Antibody, ...]:
    if text.strip().lower() in NO_ANTIBODIES:
        return ()
    found: list[Antibody] = []
    plain = _LOOSE_MFI.sub(r"\1\2", _MFI_IN_BRACKETS.sub(" ", " ".join(text.split())))
    for word, bracketed in _items(_tightened(plain)):
        outer = _antibodies(word)
        found += outer
        for each in bracketed:
            found += _bracketed_antibodies(each, outer)
    if not found:
        raise ValueError(
            f"{quoted(text)} names no antigen. Write none, or leave the cell empty if untested."
        )
    return tuple(dict.fromkeys(found))


def _salvaged(
    text: str, parse: Callable[[str], tuple[Item, ...]], keep: Callable[[Hla], Item]
) -> tuple[Item, ...]:
    with suppress(ValueError):
        return parse(text)
    found: list[Item] = []
    unread = []
    for word in _WORD.findall(_tightened(text)):
        read: tuple[Item, ...] = ()
        with suppress(ValueError):
            read = parse(word)
        found += read
        if not read and word != "-":
            unread.append(word)
    # If every word can be read, the fault lies in how they are put together.
    return (*found, *(keep(Hla(UNREAD, (), form=word)) for word in unread or [text]))


def _tightened(text: str) -> str:
    """Without prefixes, and with each set of choices and each heterodimer as one word."""
    text = _PREFIX.sub("", text)
    if "/" in text:
        text = "/".join(part.strip() for part in text.split("/"))
    return _TWO_CHAINS.sub(r"\1/\4", text) if "*" in text else text


def _items(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each word, with the words in the brackets after it."""
    for match in _ITEM.finditer(text):
        if match[1] is None:
            raise ValueError(
                f"{quoted(text)} has a bracket that is unmatched, nested or after no antigen. "
                "Write as in DQ3 (DQ7, DQ8), or drop the brackets."
            )
        yield match[1], _WORD.findall(match[2]) if match[2] else []


def _entries(text: str) -> list[Entry]:
    entries: list[Entry] = []
    for word, bracketed in _items(text):
        if not bracketed:
            entries += _typed(word)
            continue
        *before, outer = _typed(word) or [_choices(word)]
        inner: list[Entry] = []
        for item in bracketed:
            relative = _relative(item, outer[0])
            inner += [(relative,)] if relative else _typed(item)
        entries += before
        # A24(9) and A9(24) are one antigen, A24.
        if not any(len(outer) == 1 and _narrows(each, outer[0]) for each in inner):
            entries.append(outer)
        entries += [each for each in inner if len(each) > 1 or not _narrows(outer, each[0])]
    return entries


@lru_cache(maxsize=1 << 14)
def _typed(word: str) -> Typing:
    if word == "-":  # the second copy of a homozygous locus
        return ()
    choices = _choices(word)
    if _TWO_CHAINS.fullmatch(word):
        return tuple((chain,) for chain in choices)
    if len({choice.gene for choice in choices}) > 1:
        raise ValueError(f"{quoted(word)} mixes loci. Separate them with spaces, not '/'.")
    return (choices,)


def _genotypes(text: str) -> list[Entry]:
    """Read a GL string's genotypes, of which one is true, as choices for each copy of a gene."""
    entries: list[Entry] = []
    tight = re.sub(r" ?([|+~]) ?", r"\1", " ".join(text.split()))
    for block in re.split(r"[ ,;^](?![^(]*\)|\()", tight):
        genotypes = [_entries(each) for each in block.split("|")]
        for gene in dict.fromkeys(entry[0].gene for each in genotypes for entry in each):
            copies = [[entry for entry in each if entry[0].gene == gene] for each in genotypes]
            if len(copies) == 1:
                entries += copies[0]
            elif max(map(len, copies)) > 2 or not (all(copies) or gene in ANTIGEN_OF_GENE):
                raise ValueError(
                    f"{quoted(block)} is not a list of genotypes. "
                    "Give one or two alleles of the same genes on each side of a '|'."
                )
            else:
                entries += _merged([each or [(Hla(gene, (), form=ABSENT),)] for each in copies])
    return entries


def _merged(genotypes: list[list[Entry]]) -> list[Entry]:
    """Each copy's choices over all the genotypes, with like families put together."""
    merged: list[Entry] = [()] * max(map(len, genotypes))
    for genotype in genotypes:
        ways = [
            [(*old, *new) for old, new in zip(merged, order, strict=False)]
            for order in permutations((genotype * 2)[:2])
        ]
        merged = min(ways, key=lambda way: sum(len({it.fields[:1] for it in c}) for c in way))
    return [tuple(dict.fromkeys(entry)) for entry in merged]


@lru_cache(maxsize=1 << 14)
def _antibodies(word: str) -> tuple[Antibody, ...]:
    found = _choices(word, _with_mfi)
    for antibody in found:
        if antibody.null:
            raise ValueError(
                f"'{antibody}' is a null allele, which no antibody can bind. Name its antigen."
            )
        if antibody.form == ABSENT:
            raise ValueError(f"{quoted(word)} belongs in a typing. List only the antibodies.")
    return (Heterodimer(*sorted(found)),) if _TWO_CHAINS.fullmatch(word) else found


def _with_mfi(word: str) -> Entry:
    """Read A2:8500 as A2. Where the number may be an MFI or a second field, both count."""
    match = _MFI_AFTER.fullmatch(word)
    if match is None:
        return (parse_token(word),)
    try:
        whole = parse_token(word)
    except ValueError:
        with suppress(ValueError):
            head = parse_token(match[1])
            if head.allele or "*" not in word or "=" in word:
                return (head,)
        raise
    if "*" in word or word.count(":") > 1 or re.search(r"[0-9]{2}:[0-9]{2}$", word):
        return (whole,)
    head = parse_token(match[1])
    return (head, whole) if description(whole.gene, whole.fields) else (head,)


def _bracketed_antibodies(word: str, outer: tuple[Antibody, ...]) -> tuple[Antibody, ...]:
    first = chains(outer[0])[0]
    if relative := _relative(word, first):
        # A24(9) is the official way to write A24, and says nothing of A23.
        splits = tuple(chain for each in outer for chain in chains(each))
        return () if _narrows(splits, relative) else (relative,)
    small = re.fullmatch("0|[1-9][0-9]?", word) and first.gene in facts()["families"]
    if small and int(word) not in antigens(first.gene) | {51, 52, 53}:
        return ()  # it can only be an MFI
    return _antibodies(word)


def _choices(word: str, read: Callable[[str], Entry] = lambda it: (parse_token(it),)) -> Entry:
    """Read A*02:01/A*02:06, and its short forms A*02:01/02:06 and A23/24."""
    first, *others = word.split("/")
    if not all([first, *others]):
        raise ValueError(f"{quoted(word)} has nothing on one side of a '/'. Complete it.")
    if others and "?" in word:
        raise ValueError(f"{quoted(word)} has a '?' among choices. Write it apart, as in A2 A?.")
    choices = [*read(first)]
    for other in others:
        last = choices[-1]
        if last.allele and _FIELDS.fullmatch(other):
            other = f"{last.gene}*{other}"
        elif _NUMBER.fullmatch(other.split(":")[0]) and len(last.fields) < 2:
            other = other if "*" in str(last) else str(last).rstrip("0123456789") + other
        choices += read(other)
    return tuple(dict.fromkeys(choices))


def _relative(word: str, outer: Hla) -> Hla | None:
    """The broad or split that a bare number in brackets names, if it names one."""
    if _NUMBER.fullmatch(word) and len(outer.fields) == 1:
        relative = Hla(outer.gene, (int(word),))
        if _narrows((outer,), relative) or _narrows((relative,), outer):
            return relative
    return None


def _narrows(choices: Entry, broad: Hla) -> bool:
    """Whether every choice is a split of this broad antigen."""
    return all(
        len(split.fields) == 1
        and (split.gene, (broads(split.gene).get(split.fields[0]),)) == broad[:2]
        for split in choices
    )
