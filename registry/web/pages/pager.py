"""Long lists, a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from django.http import HttpRequest

Item = TypeVar("Item")


@dataclass
class Pager:
    number: int
    size: int
    total: int = 0

    @classmethod
    def of(cls, request: HttpRequest, size: int = 50) -> "Pager":
        asked = request.GET.get("page", "")
        return cls(max(int(asked), 1) if asked.isdecimal() and len(asked) < 8 else 1, size)

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    @property
    def first(self) -> int:
        return min(self.offset + 1, self.total)

    @property
    def last(self) -> int:
        return min(self.offset + self.size, self.total)

    def cut(self, items: Sequence[Item]) -> Sequence[Item]:
        self.total = len(items)
        return items[self.offset : self.last]
