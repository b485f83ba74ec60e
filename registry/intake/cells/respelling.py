"""HLA as it is written in reports, put into the notation that the parser takes."""

import re
import unicodedata

_LOCUS = r"(?:HLA[-_ ]?)?(D[RQP](?:[AB][1345]?)?|[BC]w|[ABC])"
_CLASS = re.compile(r"(?i)\b(?:HLA )?class ?(II|I|[12])\b ?[:=]?")
_NOTHING = re.compile(r"(?i)[ ,;.]*(?:none|neg|negative|nil)[ ,;.]*")
_LABELLED = re.compile(rf"(?i)(?<![\w*:]){_LOCUS} ?: ?([0-9][0-9:]*(?:[ ,/]+[0-9][0-9:]*\b)*)")
_RUN = re.compile(rf"(?i)(?<![\w*:]){_LOCUS}(\*| ?)([0-9][0-9:]*(?:[ ,+]+\*?[0-9][0-9:]*\b)*)")
_SIGNED = re.compile(r"(?i)\b(DR5[123]|Bw[46])(?:(-| neg\w*)|\+| pos\w*)(?=[ ,;]|$)")
_UNDERSCORED = re.compile(r"(?i)\b([ABC]|D[RQP][AB][1345])_([0-9]{2,4})_([0-9]{2,3})\b")
_OF_ANTIBODIES = (
    (re.compile(r"(?:^-+,)(?:-+,)*|,-+(?=,|$)"), ""),  # a bead's empty places: A24,-,-,Bw4
    (re.compile(r"(?i)(?<=[0-9])_(?=D[QP][AB])"), "/"),
    (re.compile(r"(?i)\banti[- ]?(?=HLA|[A-D])"), ""),
    (re.compile(r"(?i) ?(?<![(\[])MFI ?[:=]? ?([0-9]+(?:,[0-9]{3})?)\b(?![)\]])"), r" (MFI \1)"),
)


def respelt(text: str, antibodies: bool) -> str:
    """Only what can mean one thing. The result may still be refused."""
    text = unicodedata.normalize("NFKC", text).replace("∗", "*").removesuffix(".")
    if re.fullmatch(r"""\[['"].*['"]\]""", text):  # a list, as a program prints it
        text = re.sub("""['"]""", "", text[1:-1])
    text = re.sub(r"(?i) (?:and|&) ", " ", _without_classes(text))
    text = _UNDERSCORED.sub(r"\1*\2:\3", text)
    for pattern, plain in _OF_ANTIBODIES if antibodies else ():
        text = pattern.sub(plain, text)
    if not antibodies:
        text = _SIGNED.sub(lambda it: it[1] + "-neg" * bool(it[2]), text)
    return _LABELLED.sub(lambda it: _each_with_locus(it[1], "", it[2]), text).strip()


def in_full(text: str) -> str:
    """`A2,24` as `A2 A24`. A bare number may be something else, so a person must ask for this."""
    return _RUN.sub(lambda it: _each_with_locus(*it.groups()), text)


def _each_with_locus(locus: str, star: str, numbers: str) -> str:
    def named(number: re.Match[str]) -> str:
        is_allele = star == "*" or ":" in number[0] or locus[-1].isdigit()
        return f"{locus}{'*' * is_allele}{number[0].lstrip('*')}"

    return re.sub(r"\*?[0-9][0-9:]*", named, numbers)


def _without_classes(text: str) -> str:
    """`Class I: none` alone says nothing of class II, and stays as it is."""
    before, *rest = _CLASS.split(text)
    if before.strip() or {
        it.replace("II", "2").replace("I", "1") for it in map(str.upper, rest[::2])
    } != {"1", "2"}:
        return text
    if not all(part.strip(" ,;") for part in rest[1::2]):
        return text
    return " ".join(part for part in rest[1::2] if not _NOTHING.fullmatch(part)) or "none"
