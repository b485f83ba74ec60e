"""What a user can tell the readers."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field

from registry.model.errors import UsageError

CHOICES = {
    "organ": ("kidney", "liver"),
    "compatibility": ("derived", "listed"),
    "date_order": ("dmy", "mdy", "ymd"),
    "cpra_unit": ("percent", "fraction"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a choice to the files, and to the stored pool where there is one."""

    organ: str | None = None
    compatibility: str | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    column_map: Mapping[str, str] = field(default_factory=dict)  # their header -> ours, or "ignore"
    replace: bool = False
    hospital: str | None = None
    date_order: str | None = None
    cpra_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                raise UsageError(
                    f"--{name.replace('_', '-')} cannot be {value!r}. Use {' or '.join(choices)}."
                )
        if self.hospital is not None and not self.replace:
            raise UsageError("--hospital limits --replace to one hospital. Give both or neither.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)  # refuses codecs that are not for text, such as zlib
            except (LookupError, ValueError):
                raise UsageError(
                    f"There is no encoding {self.encoding!r}. Try utf-8, utf-16, cp1252 or cp1250."
                ) from None
