"""Records as plain values, and back."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypeVar

from registry.model.people import Donor, Hospital, Pair
from registry.model.settings import Settings

Record = TypeVar("Record", Pair, Donor, Hospital, Settings)


def values_of(record: Pair | Donor | Hospital | Settings) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__dataclass_fields__}


def json_of(record: Pair | Donor | Hospital | Settings) -> dict[str, Any]:
    values = values_of(record).items()
    return {key: value.isoformat() if isinstance(value, date) else value for key, value in values}


def record_from(kind: type[Record], values: Mapping[str, Any]) -> Record:
    """Keys that the record has no field for are passed over: analysts may add properties."""
    known = {name: value for name, value in values.items() if name in kind.__dataclass_fields__}
    if known.get("registered") is not None:
        known["registered"] = date.fromisoformat(str(known["registered"]))
    return kind(**known)
