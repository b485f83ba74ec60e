"""A run: the matching that one mechanism proposed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from registry.model.options import Options

CYCLE = "cycle"
CHAIN = "chain"
DIRECT = "direct"

PROPOSED = "proposed"
DONE = "done"
FAILED = "failed"
CANCELLED = "cancelled"

# What a transplant rests on, when that is less than data that rule a conflict out.
OVERRIDE = "override"
REVIEW = "review"
BLOOD_ONLY = "blood-only"


@dataclass(frozen=True, slots=True)
class Transplant:
    donor: str
    patient: str
    lobe: str | None = None
    review: bool = False
    flags: tuple[str, ...] = field(default=(), compare=False)  # of OVERRIDE, REVIEW and BLOOD_ONLY

    def to_json(self) -> dict[str, Any]:
        review = {"review": True} if self.review else {}
        ends = {"donor": self.donor, "patient": self.patient}
        return {**ends, "lobe": self.lobe, **review, "flags": list(self.flags)}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Transplant":
        # A run of format 1 has no flags but review.
        flags = value.get("flags", [REVIEW] if value.get("review") else [])
        return cls(**{**value, "flags": tuple(flags)})


@dataclass(frozen=True, slots=True)
class Exchange:
    """Gifts in order: each one's patient is the own patient of the next one's donor."""

    kind: str
    transplants: tuple[Transplant, ...]
    closing_donor: str | None = None
    number: int = 0
    status: str = PROPOSED

    def to_json(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "kind": self.kind,
            "status": self.status,
            "transplants": [gift.to_json() for gift in self.transplants],
            **({"closing_donor": self.closing_donor} if self.kind == CHAIN else {}),
        }

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Exchange":
        transplants = tuple(map(Transplant.from_json, value["transplants"]))
        return cls(**{**value, "transplants": transplants})


@dataclass(frozen=True)
class Run:
    """`id` and `created` are None until the run is stored. `details` holds plain JSON values."""

    pool: str
    mechanism: str
    options: Options
    exchanges: tuple[Exchange, ...]
    unmatched: tuple[str, ...]
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    id: str | None = None
    created: datetime | None = None

    @property
    def seed(self) -> int | None:
        return self.options.seed

    @property
    def transplants(self) -> int:
        return sum(len(exchange.transplants) for exchange in self.exchanges)

    def to_json(self) -> dict[str, Any]:
        return {
            "run": self.id,
            "mechanism": self.mechanism,
            "seed": self.seed,
            "transplants": self.transplants,
            "exchanges": [exchange.to_json() for exchange in self.exchanges],
            "unmatched": list(self.unmatched),
            "details": dict(self.details),
            "options": self.options.to_json(),
            "notes": list(self.notes),
        }


@dataclass(frozen=True)
class Settlement:
    """The new status of an exchange, and of each of its gifts."""

    number: int
    status: str
    gifts: tuple[str, ...]
    failed_donor: str | None = None
    reason: str | None = None
