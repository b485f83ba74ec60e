"""An explanation while it is being written, and the wording that its parts share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Draft:
    """`facts` holds, as plain JSON values, what the sentences say in short."""

    pair: str
    sentences: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    def say(self, sentence: str, **facts: Any) -> None:
        self.sentences.append(sentence)
        self.facts.update(facts)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def figure(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")
