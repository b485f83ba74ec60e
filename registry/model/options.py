"""The options of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date
from typing import Any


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

    def given(self) -> dict[str, Any]:
        """The options that are set."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def to_json(self) -> dict[str, Any]:
        plain = {k: list(v) if isinstance(v, tuple) else v for k, v in self.given().items()}
        return plain | ({"as_of": self.as_of.isoformat()} if self.as_of else {})

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Options":
        typed: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value for key, value in values.items()
        }
        if isinstance(typed.get("as_of"), str):
            typed["as_of"] = date.fromisoformat(typed["as_of"])
        return cls(**typed)
