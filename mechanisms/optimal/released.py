"""Keeping the keywords and attributes of release 0.1 working under their old names."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

_Renamed = TypeVar("_Renamed")


def formerly(**renamed: str) -> Callable[[_Renamed], _Renamed]:
    """Let a function take `old="new"` keywords by their old names, and a class its attributes."""

    def translating(function: Any) -> Any:
        @wraps(function)
        def translated(*arguments: object, **keywords: object) -> object:
            return function(*arguments, **{renamed.get(k, k): v for k, v in keywords.items()})

        return translated

    def decorate(target: Any) -> Any:
        if not isinstance(target, type):
            return translating(target)
        for name in ("__new__", "_replace") if issubclass(target, tuple) else ("__init__",):
            setattr(target, name, translating(getattr(target, name)))
        for old, new in renamed.items():
            setattr(target, old, vars(target).get(new) or _reading(new))
        return target

    return decorate


def _reading(name: str) -> property:
    return property(lambda self: getattr(self, name))
