"""The reader of each kind of column whose cells can be read one by one."""

from collections.abc import Callable
from typing import Any

from registry.intake.cells import flags, hla, ranges, text
from registry.intake.columns import LINKS, Column
from registry.intake.sheets.sheet import Cell

Reader = Callable[[Cell], Any]

_READERS: dict[str, Reader] = {
    "id": text.read_id,
    "ids": text.read_ids,
    "key": text.read_key,
    "name": text.read_name,
    "text": text.read_text,
    "blood": text.read_blood,
    "bloods": text.read_bloods,
    "yes-no": text.read_yes_no,
    "lobe": text.read_lobe,
    "status": text.read_status,
    "flag": flags.read_flag,
    "tick": flags.read_tick,
    "clearance": flags.read_clearance,
    "note": text.read_text,
    "range": ranges.read_age_range,
    "typing": hla.read_typing,
    "antibodies": hla.read_antibodies,
    "bead": hla.read_bead,
    "antigens": hla.read_antigens,
}


def reader_for(column: Column) -> Reader:
    is_verdict = column.kind == "yes-no" and column.table == LINKS
    return text.read_verdict if is_verdict else _READERS[column.kind]
