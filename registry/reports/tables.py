"""A table of plain values, and its CSV form."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from registry.reports.files import csv_safe

Cell = str | float | bool | date | None


class Table(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    @classmethod
    def of(cls, name: str, records: Iterable[Mapping[str, Cell]]) -> "Table":
        listed = list(records)
        header = list(dict.fromkeys(key for record in listed for key in record))
        return cls(name, header, [[record.get(key) for key in header] for record in listed])


def cell_text(value: Cell) -> str:
    """Numbers keep every digit, so that they load back unchanged."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def write_csv(table: Table, file: BinaryIO) -> None:
    @lru_cache(maxsize=1 << 17, typed=True)
    def written(value: Cell) -> str:
        return csv_safe(value) if isinstance(value, str) else cell_text(value)

    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(map(written, table.header))
    writer.writerows(map(written, row) for row in table.rows)
    file.write(text.getvalue().encode())
