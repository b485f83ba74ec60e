"""A change that a load asked for, and that waits for someone to confirm it."""

from dataclasses import dataclass
from typing import Any

LINK = "link"
BLOOD_FIELDS = ("patient_blood", "donor_blood")


@dataclass(frozen=True)
class Held:
    """`before` is what is stored and `after` what the sheet said. `why` follows "It would".

    For a link, `id` is its donor, `field` is LINK, and the values are those of its history.
    """

    kind: str
    id: str
    field: str
    before: Any
    after: Any
    why: str
    patient: str | None = None

    @property
    def name(self) -> str:
        """What the history calls this value."""
        return f"link to {self.patient}" if self.field == LINK else self.field

    @property
    def keeps_out(self) -> bool:
        """Neither of two blood groups is the safe one."""
        return self.field in BLOOD_FIELDS

    def concerns(self, kind: str, id: str) -> bool:
        return (kind, id) in ((self.kind, self.id), ("pair", self.patient))

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))
