"""Policies: a programme's objectives and limits, by name or in a TOML file."""

import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from registry.matching.objectives import check_objective
from registry.matching.side_constraints import out_of_range
from registry.model import DataError, Fault, Options, Place, UsageError
from registry.model.options import UNLIMITED
from registry.model.spelling import option

POLICIES: dict[str, dict[str, Any]] = {
    "uk": {
        "objective": (
            "effective-two-ways",
            "transplants",
            "fewest-three-ways",
            "back-arcs",
            "uk-score",
        ),
        "max_cycle": 3,
        "max_chain": 2,
    }
}

_NUMBERS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "max_cycle": (lambda it: isinstance(it, int) and it >= 2, "a whole number, 2 or more"),
    "max_chain": (
        lambda it: isinstance(it, int) and it >= 0,
        f'a whole number, 0 or more, or "{UNLIMITED}"',
    ),
    "success": (lambda it: 0 < it <= 1, "a chance above 0 and at most 1, such as 0.7"),
    "sensitised_cpra": (lambda it: 1 <= it <= 100, "a percentage from 1 to 100"),
}
_SIDE_CONSTRAINTS = ("at_most", "hospital_capacity", "max_hospitals", "forbidden")
_REMARKS = ("name", "description")
_KEYS = ("objectives", *_NUMBERS, *_SIDE_CONSTRAINTS, *_REMARKS)
_EXAMPLE = 'objectives = ["transplants", "score"]'
_LARGEST_FILE = 1 << 20


def spell_out(options: Options) -> Options:
    """The options with their policy's values in place of its name. An option overrides a limit."""
    if options.policy is None:
        return options
    if options.objective:
        raise UsageError(
            f"A policy has its own objectives. Give {option('policy')} or {option('objective')}, "
            "not both.",
            option="objective",
        )
    policy = POLICIES.get(options.policy.lower()) or _read(options.policy)
    given = options.given()
    return replace(options, policy=None, **{k: v for k, v in policy.items() if k not in given})


def _read(path: str) -> dict[str, Any]:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise UsageError(
            f"{option('policy')} {path!r} is neither a built-in policy nor a file that can be "
            f"read. Use {' or '.join(POLICIES)}, or the path of a TOML file.",
            option="policy",
        ) from error
    try:
        if len(data) > _LARGEST_FILE:
            raise ValueError("it is over 1 MB")
        text = data.decode("utf-8-sig")
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        fix = f"Save it as UTF-8 text, with lines such as {_EXAMPLE}."
        raise DataError(
            [Fault(f"This is not a TOML policy: {error}.", fix, Place(path))]
        ) from error

    values: dict[str, Any] = {}
    faults = []
    for typed, value in table.items():
        key = typed.replace("-", "_")
        key = "objectives" if key == "objective" else key
        problems = [(f"{key} is set twice.", "Keep one.")] if key in values else _faults(key, value)
        faults += [Fault(*problem, Place(path, row=_line_of(typed, text))) for problem in problems]
        values[key] = value
    if "objectives" not in values and not faults:
        faults.append(Fault("The policy has no objectives.", f"Add {_EXAMPLE}.", Place(path)))
    if faults:
        raise DataError(faults)
    limits = {key: values[key] for key in (*_NUMBERS, *_SIDE_CONSTRAINTS) if key in values}
    return {"objective": tuple(values["objectives"]), **limits}


def _faults(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if key in _NUMBERS:
        allowed, wanted = _NUMBERS[key]
        fits = type(value) in (int, float) and allowed(value)
        if not (fits or (key, value) == ("max_chain", UNLIMITED)):
            yield f"{key} cannot be {value!r}.", f"Give {wanted}."
    elif key in _SIDE_CONSTRAINTS:
        try:
            yield from ((str(error), "") for error in out_of_range(Options(**{key: value})))
        except UsageError as error:
            yield str(error), ""
    elif key == "objectives":
        if not (isinstance(value, list) and value and all(isinstance(it, str) for it in value)):
            yield f"objectives cannot be {value!r}.", f"List names, as in {_EXAMPLE}."
            return
        for index, name in enumerate(value):
            try:
                check_objective(name)
            except UsageError as error:
                yield str(error), ""
            if name in value[:index]:
                yield f"Objective {name!r} is listed twice.", "Keep the first."
    elif key not in _REMARKS:
        hint = "".join(f"Did you mean {it}? " for it in get_close_matches(key, _KEYS, n=1))
        yield f"A policy has no key {key!r}.", f"{hint}Keys: {', '.join(_KEYS)}."


def _line_of(key: str, text: str) -> int | None:
    found = re.search(rf"""^[ \t\["']*{re.escape(key)}["' \t]*[=.\]]""", text, re.MULTILINE)
    return text.count("\n", 0, found.start()) + 1 if found else None
