"""What a user can tell the readers."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any, TypedDict

from registry.model.errors import UsageError
from registry.model.spelling import option

CHOICES = {
    "organ": ("kidney", "liver"),
    "compatibility": ("derived", "listed"),
    "date_order": ("dmy", "mdy", "ymd"),
    "cpra_unit": ("percent", "fraction"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True)
class LayoutText:
    """A layout that has been read already: the TOML that `Registry.layout` gives."""

    text: str


class ReadKeywords(TypedDict, total=False):
    """The fields of ReadOptions, as keywords."""

    organ: str | None
    compatibility: str | None
    settings: Mapping[str, str]
    column_map: Mapping[str, str]
    replace: bool
    hospital: str | None
    date_order: str | None
    cpra_unit: str | None
    decimal: str | None
    encoding: str | None
    strict: bool
    value_map: Mapping[str, str]
    layout: str | PathLike[str] | LayoutText | None


class _KnownKeywords(type):
    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        for name in sorted(keywords.keys() - ReadKeywords.__annotations__.keys()):
            known = ", ".join(ReadKeywords.__annotations__)
            raise UsageError(f"There is no option {name!r}. Use {known}.", option=name)
        return super().__call__(*arguments, **keywords)


@dataclass(frozen=True)
class ReadOptions(metaclass=_KnownKeywords):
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
    strict: bool = False  # refuse open questions too
    value_map: Mapping[str, str] = field(default_factory=dict)  # their word -> ours
    layout: str | PathLike[str] | LayoutText | None = None  # takes the place of the pool's own

    def __post_init__(self) -> None:
        for each in fields(self):
            if (wanted := _wanted_instead(each.name, getattr(self, each.name))) is not None:
                raise UsageError(
                    f"{option(each.name)} cannot be {getattr(self, each.name)!r}. Use {wanted}.",
                    option=each.name,
                )
        if self.hospital is not None and not self.replace:
            raise UsageError(
                f"{option('hospital')} limits {option('replace')} to one hospital. "
                "Give both or neither.",
                option="hospital",
            )
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)  # refuses codecs that are not for text, such as zlib
            except (LookupError, ValueError):
                raise UsageError(
                    f"There is no encoding {self.encoding!r}. Try utf-8, utf-16, cp1252 or cp1250.",
                    option="encoding",
                ) from None


def _wanted_instead(name: str, value: object) -> str | None:
    if name in CHOICES:
        return None if value in (None, *CHOICES[name]) else " or ".join(CHOICES[name])
    if name in ("replace", "strict"):
        return None if value in (True, False, None) else "True or False"
    if name in ("settings", "column_map", "value_map"):
        sound = isinstance(value, Mapping) and all(
            isinstance(key, str) and (name == "settings" or isinstance(it, str))
            for key, it in value.items()
        )
        return None if sound else "a mapping from text to text"
    if name == "layout":
        return None if isinstance(value, str | PathLike | LayoutText | None) else "a path"
    return None if isinstance(value, str | None) else "text"
