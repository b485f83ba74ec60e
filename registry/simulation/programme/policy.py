"""A policy: a mechanism, its options, how often it runs, and whether chains leave bridges."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from registry.matching.solve import resolve_options
from registry.matching.table import MECHANISMS
from registry.model import Options, Pool, UsageError
from registry.model.options import UNLIMITED
from registry.model.spelling import option

_COUNTS = {"max-cycle": 0, "max-chain": 0, "every": 1}  # with the least that each may be
_SWITCHES = ("bridges", "immediate-ir")
_KEYS = (*_COUNTS, "objective", *_SWITCHES)


@dataclass(frozen=True)
class Policy:
    label: str
    mechanism: str
    options: Options
    every: int = 1
    bridges: bool = True

    def options_on(self, day: date, seed: int) -> Options:
        taken = MECHANISMS[self.mechanism].options
        return replace(
            self.options,
            seed=seed,
            as_of=day if "as_of" in taken else None,
            period=day.isoformat() if "period" in taken else None,
        )


def read_policy(text: str, sample: Pool) -> Policy:
    """Read `NAME` or `NAME:key=value,...`, where NAME is a mechanism, or else a policy of
    `optimal` by name or file. A file is read now, so that workers do not need it."""
    name, colon, tail = text.rpartition(":")
    if not colon or "=" not in tail or Path(text).is_file():
        name, tail = text, ""
    values = _read_values(text, tail)
    course = {key: values.pop(key) for key in ("every", "bridges") if key in values}
    mechanism = name if name in MECHANISMS else "optimal"
    options = Options(policy=None if name in MECHANISMS else name, **values)
    policy = Policy(text, mechanism, options, **course)
    try:
        resolved = resolve_options(MECHANISMS[mechanism], policy.options_on(date.min, 0), sample)
    except UsageError as error:
        hint = "" if name in MECHANISMS else f" Mechanisms are {', '.join(MECHANISMS)}."
        raise _refused(text, f"{error}{hint}") from error
    # Under a time limit, the result would depend on the machine.
    return replace(policy, options=replace(resolved, policy=None, time_limit=None))


def _refused(text: str, why: str) -> UsageError:
    return UsageError(f"{option('policy', text)}: {why}", option="policy")


def _read_values(text: str, tail: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for item in tail.split(",") if tail else ():
        key, _, value = (part.strip() for part in item.partition("="))
        key, field = key.replace("_", "-"), key.replace("-", "_")
        if key == "objective":
            values[field] = (*values.get(field, ()), value)
        elif key not in _KEYS:
            raise _refused(text, f"there is no {key!r}. Use {', '.join(_KEYS)}.")
        elif key in _SWITCHES and value in ("yes", "no"):
            values[field] = value == "yes"
        elif key == "max-chain" and value == UNLIMITED:
            values[field] = UNLIMITED
        elif key in _COUNTS and value.isdecimal() and len(value) < 9 and int(value) >= _COUNTS[key]:
            values[field] = int(value)
        else:
            wanted = "yes or no" if key in _SWITCHES else f"a whole number from {_COUNTS[key]}"
            raise _refused(text, f"{key} cannot be {value!r}. Give {wanted}.")
    return values
