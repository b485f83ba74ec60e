"""A grid of cells, as every table format gives it."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePath
from typing import NamedTuple

from registry.intake import limits
from registry.intake.faults import Unreadable, refusal
from registry.model.errors import Place


class Number(NamedTuple):
    """A workbook's numeric cell. Its format may show zeros (007) or a unit (85%, 70 kg)."""

    value: float  # 85 for 85%
    shown: str
    unit: str = ""

    def __str__(self) -> str:
        return self.shown


class Broken(NamedTuple):
    """A cell with no usable value, which is refused if its column is read."""

    problem: str
    fix: str

    def __str__(self) -> str:
        return "#error"


Cell = str | Number | date | Broken
Span = tuple[int, int, int, int]  # top, left, bottom, right; rows from 1 and columns from 0


@dataclass
class Sheet:
    """Only the filled rows are kept; `numbers` has the number that a spreadsheet shows for each."""

    file: str
    name: str | None = None
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    separator: str | None = None  # of a text file
    merged: list[Span] = field(default_factory=list)
    hidden: bool = False
    is_alone: bool = True  # the only filled sheet of its file
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)  # (row, column) of crossed-out cells
    comments: dict[tuple[int, int], str] = field(default_factory=dict)  # by (row, column)
    size: int = 0

    @property
    def title(self) -> str:
        return self.name or PurePath(self.file).name

    def place(self, row: int | None = None, column: str | None = None) -> Place:
        return Place(self.file or None, self.name, row or None, column)

    def add_row(self, number: int, cells: dict[int, Cell]) -> None:
        """Add a workbook's row, given its filled cells by column."""
        if not cells:
            return
        width = max(cells) + 1
        self.count(width, number)
        self.rows.append([cells.get(index, "") for index in range(width)])
        self.numbers.append(number)

    def fill_merged(self) -> None:
        """Give every cell of a merged range its value. Rows that hold nothing else stay empty."""
        for top, left, bottom, right in self.merged:
            first, end = bisect_left(self.numbers, top), bisect_right(self.numbers, bottom)
            if first >= end or self.numbers[first] != top or left >= len(self.rows[first]):
                continue
            width = max(min(right + 1, limits.COLUMNS), left + 1)
            filling = [self.rows[first][left]] * (width - left)
            for row in self.rows[first:end]:
                self.count(len(filling), top)
                row.extend([""] * (width - len(row)))
                row[left:width] = filling

    def count(self, width: int, number: int) -> None:
        """Charge one more row of this width to the limits."""
        self.size += width
        if width > limits.COLUMNS or self.size > limits.CELLS or number > limits.ROWS:
            raise too_large(self.place(number))


def too_large(place: Place) -> Exception:
    return refusal(
        f"The table is past the limit of {limits.ROWS:,} rows, {limits.COLUMNS:,} columns or "
        f"{limits.CELLS:,} cells.",
        "Delete what is not needed, or load it in parts.",
        place,
    )


def error_cell(shown: str) -> Broken:
    return Broken(f"The cell shows the error {shown[:20]!r}.", "Mend the formula or type a value.")


UNCALCULATED = Broken(
    "The cell is a formula with no stored value.",
    "Open the workbook in a spreadsheet program and save it again.",
)

_INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u202a\u202c"


def trimmed(text: str) -> str:
    """Without the spaces and invisible marks that come along with copied text."""
    return text.strip().strip(_INVISIBLE).strip()


def text_of(cell: Cell) -> str:
    """What the cell shows."""
    if isinstance(cell, Broken):
        raise Unreadable(*cell)
    text = str(cell)
    if len(text) > limits.CELL_LENGTH:
        raise Unreadable(
            f"The cell is past the limit of {limits.CELL_LENGTH:,} characters.", "Shorten it."
        )
    return trimmed(text)


def texts_of(row: list[Cell]) -> list[str]:
    """A row as it would be read as a header: short, and safe to print."""
    cells = (" ".join(trimmed(str(cell)[:300]).split()) for cell in row[: limits.COLUMNS + 1])
    return [re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", cell) for cell in cells]


def column_letters(index: int) -> str:
    letters = ""
    while index >= 0:
        index, last = divmod(index, 26)
        letters, index = chr(ord("A") + last) + letters, index - 1
    return letters
