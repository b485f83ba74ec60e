"""Other ways in which a sheet of patients and a sheet of donors say who is whose."""

import re

from registry.intake.sheets.sheet import trimmed
from registry.intake.tables.frame import Frame
from registry.intake.tables.headers import SHAPE, Meaning, in_english


def _column(frame: Frame, name: str) -> int | None:
    """The one that is read."""
    found = [index for index, it in frame.meanings.items() if it.column == name]
    return max(found, key=lambda index: frame.meanings[index].rank, default=None)


def _cells(frame: Frame, index: int) -> list[str]:
    return [trimmed(str(row[index])) for row in frame.rows]


def _pair_column(frame: Frame) -> int | None:
    weak = (index for index, it in frame.meanings.items() if it.weak)
    return next((index for index in weak if "pair" in in_english(frame.labels[index].header)), None)


def tie_by_pair(frames: list[Frame]) -> None:
    """Where one table gives each pair's number beside its patient, the others may use it."""
    patients: dict[str, set[str]] = {}
    keyed, using = [], []
    for frame in frames:
        pair, patient = _pair_column(frame), _column(frame, "patient_id")
        if pair is not None and pair == patient:
            using.append((frame, pair))
        elif pair is not None and patient is not None:
            keyed.append((frame, pair))
            for key, id in zip(_cells(frame, pair), _cells(frame, patient), strict=True):
                patients.setdefault(key, set()).update([id] if id and key else [])
    known = {key: min(ids) for key, ids in patients.items() if len(ids) == 1}
    for frame, pair in using if known else ():
        rows = zip(frame.rows, _cells(frame, pair), strict=True)
        frame.rows = [[*row[:pair], known.get(key, key), *row[pair + 1 :]] for row, key in rows]
    for frame, pair in keyed if using else ():
        frame.meanings[pair] = Meaning(SHAPE)


def split_lists_of_donors(frames: list[Frame]) -> None:
    """`D1, D3` in a patient's row, where another table has those donors, makes a row for each."""
    columns = [(it, at) for it in frames if (at := _column(it, "donor_id")) is not None]
    typed = [it for it in columns if any(n.startswith("donor") for n in it[0].names - {"donor_id"})]
    for frame, at in columns:
        if "patient_blood" not in frame.names or any(frame is other for other, _ in typed):
            continue
        known = {id for other in typed for id in _cells(*other)}
        rows, numbers = [], []
        for number, row, cell in zip(frame.numbers, frame.rows, _cells(frame, at), strict=True):
            ids = re.split(r"\s*[,;/&+\n]\s*| and ", cell)
            for id in ids if cell not in known and known.issuperset(ids) else [row[at]]:
                rows.append([*row[:at], id, *row[at + 1 :]])
                numbers.append(number)
        frame.rows, frame.numbers = rows, numbers
