"""The checks that population models and studies make of their arguments."""

from collections.abc import Collection, Iterable
from numbers import Integral, Real

from registry.model import UsageError
from registry.model.spelling import option


def refuse_stray(name: str, given: Iterable[str], taken: Collection[str]) -> None:
    if stray := [it for it in given if it not in taken]:
        wrong, right = (", ".join(map(option, names)) for names in (stray, taken))
        raise UsageError(f"{name} takes no {wrong}. It takes {right}.", option=stray[0])


def require_whole(name: str, *values: object, least: int, most: int | None = None) -> None:
    for value in values:
        whole = int(value) if isinstance(value, Integral) else None
        if whole is None or whole < least or (most is not None and whole > most):
            span = f"of {least} or more" if most is None else f"from {least} to {most:,}"
            raise cannot_be(name, value, f"Give a whole number {span}.")


def require_probability(name: str, *values: object) -> None:
    for value in values:
        if not (isinstance(value, Real) and 0 <= float(value) <= 1):
            raise cannot_be(name, value, "Give a probability from 0 to 1.")


def cannot_be(name: str, value: object, fix: str) -> UsageError:
    return UsageError(f"{option(name)} cannot be {value!r}. {fix}", option=name)
