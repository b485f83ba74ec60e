"""Other ways in which a sheet of patients and a sheet of donors say who is whose."""

import re

from registry.intake.sheets.sheet import trimmed
from registry.intake.tables.frame import Frame
from registry.intake.tables.headers import SHAPE, Meaning, in_english

_OF_A_PARTNER = {"paired", "partner", "linked", "related", "came", "intended", "wants", "donate"}


def tie(frames: list[Frame]) -> None:
    if len(frames) > 1:
        _find_patients_of_donors(frames)
        _tie_by_pair(frames)
        _split_lists_of_donors(frames)
        _doubt_antibodies_of_donors(frames)


def _column(frame: Frame, name: str) -> int | None:
    """The one that is read."""
    found = [index for index, it in frame.meanings.items() if it.column == name]
    return max(found, key=lambda index: frame.meanings[index].rank, default=None)


def _cells(frame: Frame, index: int) -> list[str]:
    return [trimmed(str(row[index])) for row in frame.rows]


def _pair_column(frame: Frame) -> int | None:
    weak = (index for index, it in frame.meanings.items() if it.weak)
    return next((index for index in weak if "pair" in in_english(frame.labels[index].header)), None)


def _tie_by_pair(frames: list[Frame]) -> None:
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


def _find_patients_of_donors(frames: list[Frame]) -> None:
    """In a table of donors, `Paired with` or `Partner` over nothing but patients' ids."""
    columns = ((it, at) for it in frames if (at := _column(it, "patient_id")) is not None)
    lacking = [it for it in frames if it.owner == "donor" and "patient_id" not in it.names]
    patients = {id for column in columns for id in _cells(*column)} if lacking else set()
    for frame in lacking:
        for index, label in enumerate(frame.labels):
            said = set(in_english(label.header)) - {"to", "with", "for", "id", "patient"}
            is_named = index not in frame.meanings and said and said <= _OF_A_PARTNER
            if is_named and set() < set(_cells(frame, index)) - {""} <= patients:
                frame.meanings[index] = Meaning("patient_id", inferred=True)


def _doubt_antibodies_of_donors(frames: list[Frame]) -> None:
    """Where the patients' table has antibodies, those in the donors' may be the donors' own."""
    if any(it.owner == "patient" and "unacceptable_antigens" in it.names for it in frames):
        for frame in (it for it in frames if it.owner == "donor"):
            for index, it in list(frame.meanings.items()):
                is_bare = not (it.mapped or "patient" in in_english(str(frame.labels[index])))
                if it.column == "unacceptable_antigens" and is_bare:
                    del frame.meanings[index]


def _split_lists_of_donors(frames: list[Frame]) -> None:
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
