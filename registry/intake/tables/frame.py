"""A table as it lies in a sheet: its labels, its rows, and the text around them."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from registry.intake.sheets.sheet import Cell, Sheet, column_letters
from registry.intake.tables.headers import IGNORE, SHAPE, Meaning
from registry.intake.words import plain, words_of

IDS = frozenset({"patient_id", "donor_id"})
IDS_ONLY = "ids"  # a kind of table that is pairs or links, by what else is known


class Label(NamedTuple):
    """What stands over a column."""

    header: str
    band: str = ""

    def __str__(self) -> str:
        return f"{self.band} {self.header}".strip()


class Remark(NamedTuple):
    """A title above the header, or a row of its own below it."""

    row: int
    text: str


@dataclass
class Frame:
    sheet: Sheet
    kind: str
    header_row: int  # 0 if there is none
    labels: list[Label]
    meanings: dict[int, Meaning]  # of the columns that have one, in whatever kind of table
    rows: list[list[Cell]]  # each as wide as the header, once tidied
    numbers: list[int]
    owner: str = ""  # patient or donor, where the rows are about one of the two
    remarks: list[Remark] = field(default_factory=list)
    crossed_out: dict[int, str] = field(default_factory=dict)  # row -> patient, donor or ""
    row_standings: dict[int, str] = field(default_factory=dict)  # of rows mapped one by one

    @property
    def names(self) -> set[str]:
        return {meaning.column for meaning in self.meanings.values()} - {IGNORE, SHAPE}

    def keep_rows(self, indexes: list[int]) -> None:
        self.rows = [self.rows[index] for index in indexes]
        self.numbers = [self.numbers[index] for index in indexes]

    def shown(self, index: int) -> str:
        return str(self.labels[index]) or column_letters(index)


@lru_cache(maxsize=1 << 14)
def exact(text: str) -> str:
    """A header as a mapping must spell it: case, spacing, accents and punctuation aside."""
    return "".join(words_of(plain(text))) or text.strip()


def unique_names(labels: list[Label]) -> list[str]:
    """A name for each column that stays true when another column is put in."""
    texts: list[str] = []
    last = ""
    for index, label in enumerate(labels):
        last = str(label) or last
        texts.append(str(label) or (f"after {last}" if last else f"column {column_letters(index)}"))
    total, seen = Counter(map(exact, texts)), Counter[str]()
    for index, text in enumerate(texts):
        seen[exact(text)] += 1
        if total[exact(text)] > 1:
            texts[index] = f"{text} #{seen[exact(text)]}"
    return texts
