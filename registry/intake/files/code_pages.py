"""Choosing the code page of text that is not UTF-8, from the few words that have accents."""

import re
from itertools import pairwise

from registry.intake import limits

_WINDOWS = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_FALLBACKS = ("cp1250", "cp1251", "cp850", "mac_roman")
_LAST_LATIN = "\u024f"


def likeliest(data: bytes) -> str:
    # Ids and numbers would drown the words that tell one language from another.
    cells = re.split(rb"[,;\t\r\n]", data[: limits.MB])
    sample = b" ".join(cell for cell in dict.fromkeys(cells) if not cell.isascii())
    western = sample.decode("cp1252", "replace")
    if _is_plausible(western) and not re.search(
        r"[^\x00-\x7f\xa0]{4}|\b[^\x00-\x7f]{3}\b", western
    ):
        # Turkish has its own letters where this code page has Icelandic ones.
        turkish = re.search("[ðþýÝÞ]", western) and not re.search("[áéíóúæ]", western)
        return "cp1254" if turkish else "cp1252"
    from charset_normalizer import from_bytes

    ranked = [match.encoding for match in from_bytes(sample, cp_isolation=_WINDOWS)]
    # Two Cyrillic letters often make a valid Chinese character, but seldom the other way round.
    russian = re.fullmatch(r"(?:[ -@]*+[А-ЯЁЄІЇ]?[а-яёєії]++)+", sample.decode("cp1251", "replace"))
    if russian and not (ranked and ranked[0].startswith("cp125")):
        return "cp1251"
    plausible = (n for n in [*ranked, *_FALLBACKS] if _is_plausible(sample.decode(n, "replace")))
    return next(plausible, ranked[0] if ranked else "cp1252")


def _is_plausible(text: str) -> bool:
    """The wrong code page puts a capital, a symbol or another script inside a Latin word."""
    for before, after in pairwise(text):
        if before.islower() and after.isupper() and not after.isascii():
            return False
        for plain, other in ((before, after), (after, before)):
            if plain.isascii() and plain.islower() and not other.isascii():
                latin = other.isalpha() and other <= _LAST_LATIN
                if not (latin or other in "\xa0’‘“”„«»–—…´²°·®™¿¡€"):
                    return False
    return "\ufffd" not in text
