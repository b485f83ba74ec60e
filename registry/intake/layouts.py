"""A pool's layout: the answers that say how its sheets are read, and their TOML."""

import json
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from registry.intake.faults import Findings
from registry.intake.files.inputs import read_bytes
from registry.intake.files.text import decode
from registry.intake.options import LayoutText, ReadOptions
from registry.model.errors import UsageError
from registry.model.pool import Pool

# These settle only what a file leaves in doubt, since next quarter's may be written another way.
CONVENTIONS = ("date_order", "cpra_unit", "decimal", "encoding")


@dataclass
class Layout:
    column_map: dict[str, str] = field(default_factory=dict)
    value_map: dict[str, str] = field(default_factory=dict)
    conventions: dict[str, str] = field(default_factory=dict)

    def as_toml(self) -> str:
        parts = ["".join(f"{key} = {_string(it)}\n" for key, it in self.conventions.items())]
        for name, table in (("map", self.column_map), ("value", self.value_map)):
            lines = [f"{_string(key)} = {_string(it)}\n" for key, it in sorted(table.items())]
            parts += [f"[{name}]\n{''.join(lines)}"] if lines else []
        return "\n".join(filter(None, parts))


def _string(text: str) -> str:
    whole = text.encode(errors="replace").decode()
    return json.dumps(whole, ensure_ascii=False).replace("\x7f", "\\u007f")


def layout_in_force(options: ReadOptions, stored: Pool | None) -> Layout:
    given = options.layout
    if given is None:
        return _parsed(stored.layout if stored else "", "The pool's layout")
    if isinstance(given, LayoutText):
        return _parsed(given.text, "The layout")
    if Path(given).is_file() and Path(given).stat().st_size < 3:  # it forgets every answer
        return Layout()
    text = decode(read_bytes(Path(given)), str(given), None, Findings())
    return _parsed(text, f"The layout {given}")


def _parsed(text: str, what: str) -> Layout:
    def refusal(problem: object) -> UsageError:
        return UsageError(
            f"{what} cannot be read: {problem}. It is TOML with the tables [map] and [value], "
            f"of text in quotation marks, and the keys {', '.join(CONVENTIONS)}.",
            option="layout",
        )

    try:
        stated = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise refusal(error) from None
    layout = Layout(stated.pop("map", {}), stated.pop("value", {}), stated)
    for key in sorted(stated.keys() - set(CONVENTIONS)):
        raise refusal(f"there is no key {key!r}")
    try:
        ReadOptions(column_map=layout.column_map, value_map=layout.value_map, **stated)
    except UsageError as error:
        raise refusal(str(error).rstrip(".")) from None
    return layout
