"""The words of words.toml, and whether a header or a heading speaks for someone or against."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

PAUSING, ENDING, EXCLUDING = "pausing", "ending", "excluding"
INCLUDING, CROSSMATCH = "including", "crossmatch"
PAUSED, WITHDRAWN = "paused", "withdrawn"

_POSITIVE = re.compile(r"\b(pos|po[sz]iti\w+|(?<!non.)(?<!not )reactive)\b")
_NEGATIVE = re.compile(r"\b(neg|negati\w+|no[nt].?reactive)\b")
_EVERYDAY = {"hold", "offered", "out", "removed", "donated", "retired", "deceased", "died"}
_EVERYDAY |= {"transplanted"}
_NOT_NOW = r"^not (?:(?:in|for|on|this|the|currently) )*(?:run|round|now|yet|list|listed|pool)$"
_NOT_LONG_AGO = r"(?!(?: \w+){0,3} (?:19[0-9]|20[01])[0-9]\b)"
# `Deferred until May` leaves someone out, and `frozen shoulder` does not.
_NO_OBJECT = (
    r"(?=$| [0-9]| (?:until|till|since|on|in(?! family)|as|at|by|due|because|for|after|following"
    r"|pending|awaiting|while|last|this|today|yesterday|temporarily|again|now|and|but|so|re|not"
    r"|ongoing|incomplete|consent|may|bis|seit|wegen"
    r"|depuis|jusqu|hasta|desde|por|per|dal|tot|sinds|od|do)\b"
    r"| (?:jan|feb|mar|apr|ju|aug|sep|oct|nov|dec)"
    r"| (?:from )?(?:the )?(?:[0-9]|waiting|\w*list|pool|scheme|program"
    r"|match|run|round|regist|exchange))"
)
_LEAVING = (
    r"\b(?:withdrew|delisted|(?:leave|left|pull\w*|back\w*|dropp\w+|opt\w*) out|de baja"
    r"|(?:please|pls|to) (?:exclude|remove|suspend|pause|hold|skip)|t(?:ake|aken|ook) off(?! work)"
    r"|(?:not|skip) (?:\w+ )?(?:this|next) (?:run|round)|changed \w+ mind|(?:unwell|unfit) for"
    r"|(?:transplant|tx)\w* elsewhere|received (?:an? )?(?:deceased|dd|dbd|dcd|cadaver\w*))\b"
    + _NOT_LONG_AGO
)
_CLAUSES = re.compile(r"[,;.:(\n]| [-–] ")
_CAMEL = re.compile(r"(?=[A-Z])(?<=[a-z]{2})")
_WORD = re.compile(r"[^\W_]+|%")
_SUBJECT = r"(?:(?:patient|recipient|pt|donor|pair|is|has|was|been|now|currently|temporarily) )*"


@cache
def languages() -> dict[str, dict[str, list[str]]]:
    stated = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {
        language: {topic: re.split(r",\s+", words) for topic, words in topics.items()}
        for language, topics in stated.items()
    }


def folded(text: str) -> str:
    """In lower case and without accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.replace("ı", "i"))
        text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return text.casefold()


def plain(header: str, most: int = 200) -> str:
    """Folded, and with camelCase taken apart."""
    text = header[:most]
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not _is_mark(c))
    return folded(_CAMEL.sub(" ", text))


def _is_mark(character: str) -> bool:
    return unicodedata.category(character) in ("Mn", "Cf")


def words_of(plain: str) -> list[str]:
    return _WORD.findall(plain.replace("#", " number "))


def spaced(text: str) -> str:
    return " ".join(words_of(plain(text)))


@cache
def words_for(topic: str) -> frozenset[str]:
    """In every language, folded."""
    return frozenset(folded(word) for each in languages().values() for word in each.get(topic, ()))


@cache
def _any_of(*topics: str) -> str:
    stems = sorted((word for topic in topics for word in words_for(topic)), key=len, reverse=True)
    return rf"\b(?:{'|'.join(stems)})\b".replace("*", r"\w*")


def has_word(topic: str, text: str) -> bool:
    return re.search(_any_of(topic), spaced(text)) is not None


def without(text: str, *topics: str) -> list[str]:
    """The words that are of none of these topics, and are no numbers."""
    return [w for w in re.sub(_any_of(*topics), " ", spaced(text)).split() if not w.isdigit()]


class Sense(NamedTuple):
    """`against` is True where a yes under these words rules out, and None if they do not say."""

    topic: str = ""
    against: bool | None = None


@lru_cache(maxsize=4096)
def sense_of(text: str) -> Sense:
    """A remark in brackets, as in `Active (no = on hold)`, counts only if the rest says nothing."""
    text = re.sub(r"\+(?!\w)", " positive ", text[:300])
    outside = _sense(spaced(re.sub(r"[(\[].*", "", text)))
    return outside if outside.against is not None else _sense(spaced(text))


def _sense(words: str) -> Sense:
    negation = _any_of("negation")

    def is_negated(found: re.Match[str], topic: str = "") -> bool:
        denial = rf"(?:{negation}|awaiting|pending)" if topic == INCLUDING else negation
        return re.search(rf"{denial}(?: \w+)? $", words[: found.start()]) is not None

    past = re.search(_any_of("earlier"), words)
    topics = (EXCLUDING, INCLUDING) if past else (ENDING, PAUSING, EXCLUDING, INCLUDING)
    senses = [
        Sense(topic, (topic == INCLUDING) == is_negated(found, topic))
        for topic in topics
        for found in re.finditer(_any_of(topic), words)
    ]
    if re.search(rf"{negation} (?:to be |be |to )?(?:match|use)|{_NOT_NOW}", words):
        senses.insert(0, Sense(EXCLUDING, True))
    if re.search(_any_of(CROSSMATCH), words) or _POSITIVE.fullmatch(words):
        results = [(_POSITIVE.search(words), True), (_NEGATIVE.search(words), False)]
        said = {against != is_negated(found) for found, against in results if found}
        senses.append(Sense(CROSSMATCH, said.pop() if len(said) == 1 else None))
    return min(senses, key=lambda it: (True, False, None).index(it.against), default=Sense())


def says_positive(text: str) -> bool:
    return _POSITIVE.search(folded(text)) is not None


def says_negative(text: str) -> bool:
    return _NEGATIVE.fullmatch(folded(text).rstrip(".")) is not None


@cache
def _status_patterns() -> tuple[re.Pattern[str], ...]:
    """What leaves someone out anywhere in a note, what takes that back, and what opens a clause."""
    anywhere = (
        rf"{_any_of(PAUSED, WITHDRAWN)}|{_LEAVING}"
        rf"|{_any_of('negation')} (?:to be |for )?(?:match|inclu|beschikbaar|disponib|verfugbar)"
    )
    opening = (
        rf"{_SUBJECT}(?:on )?(?:{_any_of(PAUSING, ENDING)}(?<!retired){_NOT_LONG_AGO}{_NO_OBJECT}"
        r"|excluded?|ineligible|tx [0-9]"
        r"|(?:do )?not (?:to be |for )?(?:match|includ|us[e]|fit|activ|eligib|availab|proceed)"
        r"|no longer (?:wi[sl]|want|interest|fit|suit|elig|avail|activ|part|tak"
        r"|proc|able|in |on |a )"
        r"|consent (?:withdr|refus|revok))"
    )
    over = rf"(?:{_any_of('negation', 'earlier')}|longer|was) $"
    return re.compile(rf"\b(?=\w)(?:{anywhere})"), re.compile(over), re.compile(opening)


def states_status(note: str) -> bool:
    """Whether free text leaves someone out: `On hold until May`, `unwell, so suspended`.

    Words such as `died` and `removed` count only where they open a clause.
    """
    anywhere, over, opening = _status_patterns()
    clauses = [" ".join(words_of(plain(part, 2000))) for part in _CLAUSES.split(note)]
    said = " ".join(filter(None, clauses))
    for found in anywhere.finditer(said):
        if found[0] not in _EVERYDAY and not over.search(said[: found.start()]):
            return True
    return any(map(opening.match, clauses))
