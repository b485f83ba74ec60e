"""One thing that stands in the way of a transplant, and whether an override covers it."""

from collections.abc import Container
from typing import NamedTuple

CLEAR = "clear"
REVIEW = "review"
CONFLICT = "conflict"

BLOOD, AGE, LIMITS, SIZE, ANTIBODIES = "blood", "age", "limits", "size", "antibodies"


class Obstacle(NamedTuple):
    """`subject` tells it from others of its cause. `test` is what would settle a review."""

    result: str
    cause: str
    subject: str
    reason: str
    test: str = ""

    @property
    def word(self) -> str:
        """How `Link.covers` holds it, as in `conflict:blood:A>O`."""
        return "".join(f"{self.result}:{self.cause}:{self.subject}".split())

    def covered_by(self, words: Container[str]) -> bool:
        """Whoever accepted a conflict accepted a doubt of it. Nobody can accept a minor."""
        worse = self._replace(result=CONFLICT)
        return self.cause != AGE and (self.word in words or worse.word in words)
