"""The options of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date
from os import PathLike, fspath
from typing import Any

from registry.model.errors import UsageError

_REPEATED = ("exclude", "objective", "require")


@dataclass(frozen=True)
class Options:
    """As given, None means the mechanism's default. As recorded with a run, defaults are filled
    in and a policy is spelt out, so that a replay needs no file and no clock."""

    seed: int | None = None
    exclude: tuple[str, ...] = ()
    allow_review: bool = False
    max_cycle: int | None = None
    max_chain: int | None = None
    objective: tuple[str, ...] = ()
    policy: str | None = None
    success: float | None = None
    require: tuple[str, ...] = ()
    alternatives: int | None = None
    as_of: date | None = None
    time_limit: float | None = None
    sensitised_cpra: float | None = None  # a policy's own threshold
    immediate_ir: bool = False
    period: str | None = None
    round: str | None = None  # as recorded, whom it left out is in `exclude`

    def __post_init__(self) -> None:
        for name in _REPEATED:
            # A lone id would otherwise be read letter by letter: "12" as pairs 1 and 2.
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))

    def given(self) -> dict[str, Any]:
        """The options that are set."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def to_json(self) -> dict[str, Any]:
        plain = {k: list(v) if isinstance(v, tuple) else v for k, v in self.given().items()}
        return plain | ({"as_of": self.as_of.isoformat()} if self.as_of else {})

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Options":
        names = [field.name for field in fields(cls)]
        if unknown := [key for key in values if key not in names]:
            raise UsageError(f"There is no option {unknown[0]!r}. Use {', '.join(names)}.")
        typed = {key: value for key, value in values.items() if value is not None}
        if isinstance(typed.get("policy"), PathLike):
            typed["policy"] = fspath(typed["policy"])
        if isinstance(typed.get("as_of"), str):
            typed["as_of"] = date.fromisoformat(typed["as_of"])
        return cls(**typed)
