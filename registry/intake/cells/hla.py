"""Cells of HLA: whole typings and lists, one locus's share of them, and single antigens."""

import re
from collections.abc import Callable

from registry.intake import words
from registry.intake.cells.respelling import in_full, respelt
from registry.intake.cells.text import is_awaited, is_blank, word_in, yes_or_no
from registry.intake.faults import Unreadable, quoted
from registry.intake.sheets.sheet import Cell, text_of
from registry.model import hla

# Antigens that a typing may give as present or absent, with the gene that each stands for.
PRESENCE = {"DR51": "DRB5", "DR52": "DRB3", "DR53": "DRB4", "Bw4": "Bw", "Bw6": "Bw"}

AWAITED = "HLA?"
CONTROL = "control"  # a bead that carries no HLA

_CONTROL = re.compile(r"(?i)[NP]C|CON ?[0-9]|(neg|pos)\w*[ .-]*(control|ctrl)|control")
_NONE = re.compile(
    r"(?i)not detected|(none|nil|(no|nil|negative for)( (anti-)?hla)? "
    r"(antibodies|abs|unacceptables?( antigens)?|uas?))( (detected|identified|found|present))?"
)
_ANTIGEN_OF = {gene: antigen for antigen, gene in PRESENCE.items() if gene != "Bw"}
_BARE_NUMBER = re.compile(r"(?<![^\s,;+])\*?[0-9][0-9:]*")


class Shorthand(Unreadable):
    """HLA that could be read if each bare number were of the locus before it."""


def means_none(text: str) -> bool:
    text = text.removesuffix(".")
    return word_in(text, "none") or _NONE.fullmatch(text) is not None


def awaited(locus: str) -> str:
    """The token for a result that is not in, at this locus if one is named."""
    gene = PRESENCE.get(locus, _gene(locus)).replace("Bw", "B").replace("DRB345", "DRB1")
    return f"{gene}?" if gene else AWAITED


def _checked(text: str, antibodies: bool) -> str | None:
    text = " ".join(text.split())
    if is_blank(text) or is_awaited(text):
        return None
    if antibodies and means_none(text):
        return "none"
    parse = hla.parse_antibodies if antibodies else hla.parse_typing
    try:
        parse(text)
    except ValueError as error:
        plain = respelt(text, antibodies)
        if _parses(parse, plain):
            return plain
        kind = Shorthand if _parses(parse, in_full(plain)) else Unreadable
        raise kind(str(error), "") from None
    return text


def _parses(parse: Callable[[str], object], text: str) -> bool:
    try:
        parse(text)
    except ValueError:
        return False
    return True


def read_shorthand(antibodies: bool, cell: Cell) -> str | None:
    """Where a bare number is of the locus before it."""
    try:
        return _checked(text_of(cell), antibodies)
    except Shorthand:
        return in_full(respelt(" ".join(text_of(cell).split()), antibodies))


def read_bead(cell: Cell) -> str | None:
    if is_awaited(text_of(cell)):
        return AWAITED
    return CONTROL if is_control(cell) else read_antibodies(cell)


def is_control(cell: Cell) -> bool:
    return _CONTROL.fullmatch(str(cell).strip()) is not None


def read_typing(cell: Cell) -> str | None:
    return _checked(text_of(cell), antibodies=False)


def read_antibodies(cell: Cell) -> str | None:
    return _checked(text_of(cell), antibodies=True)


def read_antigens(cell: Cell) -> str | None:
    listed = read_antibodies(cell)
    return None if listed == "none" else listed


def read_locus(locus: str, cell: Cell) -> str | None:
    """A cell of a column for one locus, where 2 means A2 and 02:01 means A*02:01."""
    text = re.sub(r"^([0-9]+)\.0$", r"\1", text_of(cell))
    if locus in PRESENCE:
        present = _is_present(locus, text)
        return None if present is None else locus + "-neg" * (not present)
    if is_blank(text) or is_awaited(text) or text.lower() in ("x", "blank"):  # as if homozygous
        return None
    if locus in _ANTIGEN_OF and not text[0].isdigit() and (said := _said(text)) is not None:
        return _ANTIGEN_OF[locus] + "-neg" * (not said)
    typing = read_typing(with_locus(locus, text))
    genes = [choice.gene for each in hla.parse_typing(typing or "") for choice in each]
    _check_locus(locus, text, genes)
    return typing


def read_locus_antibodies(locus: str, cell: Cell) -> str | None:
    """`2|24` under anti-A is A2 and A24."""
    text = re.sub(r"^([0-9]+)\.0$", r"\1", text_of(cell))
    if locus in PRESENCE:
        present = _is_present(locus, text)
        return None if present is None else locus if present else "none"
    if is_blank(text) or is_awaited(text) or means_none(text):
        return read_antibodies(text)
    if re.fullmatch(r"1:[0-9]+", text):
        raise Unreadable(f"{quoted(text)} is a titre.", "Set the column aside if it holds no HLA.")
    listed = read_antibodies(with_locus(locus, re.sub(r"\s*\|\s*", " ", text)))
    _check_locus(locus, text, [each.gene for each in hla.parse_antibodies(listed or "none")])
    return listed


def _said(text: str) -> bool | None:
    word = text.lower()
    if word in ("+", "present") or (word.isalpha() and words.says_positive(word)):
        return True
    return False if word == "absent" or word_in(text, "none") else yes_or_no(text)


def _is_present(antigen: str, text: str) -> bool | None:
    if is_blank(text) or is_awaited(text):
        return None
    named = text.lower() in ("x", antigen.lower(), antigen[2:])
    if (said := named or _said(text)) is None:
        raise Unreadable(f"{quoted(text)} does not say if {antigen} is there.", "Write 1 or 0.")
    return said


def _gene(locus: str) -> str:
    return {"DR": "DRB1", "DQ": "DQB1", "DP": "DPB1"}.get(locus, locus)


def with_locus(locus: str, text: str) -> str:
    def named(word: re.Match[str]) -> str:
        if locus.startswith("DRB") and word[0] in ("51", "52", "53"):
            return f"DR{word[0]}"
        if locus == "DRB345":  # 3*01:01 names its gene, and 01:01 cannot
            return f"DRB{word[0]}" if word[0] in "345" else word[0]
        allele = "*" in word[0] or ":" in word[0] or locus[-1].isdigit()
        bare = word[0].lstrip("*")
        return f"{_gene(locus)}*{bare}" if allele and locus != "Bw" else locus + word[0]

    return _BARE_NUMBER.sub(named, text)


def _check_locus(locus: str, text: str, genes: list[str]) -> None:
    if any(gene[:2] != locus[:2] and (locus, gene) != ("B", "Bw") for gene in genes):
        raise Unreadable(f"{quoted(text)} is not of locus {locus}.", "Move it to its own column.")
