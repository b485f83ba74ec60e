"""The options of a run."""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from os import PathLike
from typing import Any, Literal, TypedDict

from registry.model.errors import UsageError
from registry.model.option_values import KINDS, UNLIMITED
from registry.model.spelling import option

__all__ = ["CAPS", "POLICY_KEYS", "UNLIMITED", "Options", "RunKeywords"]

# What `at_most` can cap.
CAPS = ("three-ways", "chains", "transplants")
# The options that the command line sets only through a policy file.
POLICY_KEYS = ("sensitised_cpra", "at_most", "hospital_capacity", "max_hospitals", "forbidden")


@dataclass(frozen=True)
class Options:
    """The options of a match. None means the mechanism's default.

    As recorded with a run, defaults are filled in and a policy is spelt out, so that a replay
    needs no file and no clock.
    """

    seed: int | None = None
    exclude: tuple[str, ...] = ()
    allow_review: bool = False
    max_cycle: int | None = None
    max_chain: int | Literal["unlimited"] | None = None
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
    at_most: Mapping[str, int] | None = field(default=None, hash=False)  # by the names in CAPS
    hospital_capacity: Mapping[str, int] | None = field(default=None, hash=False)
    max_hospitals: int | None = None  # in one exchange
    forbidden: tuple[tuple[str, str], ...] = ()  # the donor's hospital, then the patient's
    write_model: str | None = None  # a path; never recorded, so that no replay writes a file

    def __post_init__(self) -> None:
        """Values may come straight from JSON, so each is checked, and put in one form."""
        for each in fields(self):
            value, (convert, wanted) = getattr(self, each.name), KINDS[each.name]
            try:
                converted = each.default if value is None else convert(value)
            except (TypeError, ValueError, OverflowError):
                name = each.name if each.name in POLICY_KEYS else option(each.name)
                message = f"{name} cannot be {reprlib.repr(value)}. Give {wanted}."
                raise UsageError(message, option=each.name) from None
            object.__setattr__(self, each.name, converted)

    def given(self) -> dict[str, Any]:
        """The options that are set."""
        values = ((each, getattr(self, each.name)) for each in fields(self))
        return {each.name: value for each, value in values if value != each.default}

    def to_json(self) -> dict[str, Any]:
        plain = {k: _plain(v) for k, v in self.given().items() if k != "write_model"}
        return plain | ({"as_of": self.as_of.isoformat()} if self.as_of else {})

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Options":
        names = [each.name for each in fields(cls)]
        if unknown := [key for key in values if key not in names]:
            raise UsageError(f"There is no option {unknown[0]!r}. Use {', '.join(names)}.")
        return cls(**values)


class RunKeywords(TypedDict, total=False):
    """The fields of `Options`, as the keywords of a method that makes a run."""

    seed: int | None
    exclude: Sequence[str]
    allow_review: bool
    max_cycle: int | None
    max_chain: int | Literal["unlimited"] | None
    objective: Sequence[str]
    policy: str | PathLike[str] | None
    success: float | None
    require: Sequence[str]
    alternatives: int | None
    as_of: date | str | None
    time_limit: float | None
    sensitised_cpra: float | None
    immediate_ir: bool
    period: str | None
    round: str | None
    at_most: Mapping[str, int] | None
    hospital_capacity: Mapping[str, int] | None
    max_hospitals: int | None
    forbidden: Sequence[Sequence[str]]
    write_model: str | PathLike[str] | None


def _plain(value: object) -> object:
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return dict(value) if isinstance(value, Mapping) else value
