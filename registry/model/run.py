"""A run: the matching that one mechanism proposed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

from registry.model.errors import UsageError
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

# Why a transplant failed, or a donor was declined.
CAUSES = ("crossmatch", "donor-medical", "patient-medical", "donor-declined", "logistics", "other")

# The steps in an exchange's life. A death, or a transplant elsewhere, is an interruption.
OFFER = "offer"
REPLY = "reply"
OUTCOME = "outcome"
INTERRUPTION = "interruption"
UNDO = "undo"


def check_cause(cause: str | None) -> None:
    if cause not in (None, *CAUSES):
        raise UsageError(
            f"There is no cause {cause!r}. Use one of {', '.join(CAUSES)}.", option="cause"
        )


@dataclass(frozen=True, slots=True)
class TransplantState:
    """How one transplant stands. `on` is the day of the operation, or of the failure."""

    status: str = PROPOSED
    on: date | None = None
    cause: str | None = None
    reason: str | None = None
    temporary: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "on": _day_text(self.on),
            "cause": self.cause,
            "reason": self.reason,
            "temporary": self.temporary,
        }

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "TransplantState":
        given = {key: value[key] for key in cls.__dataclass_fields__ if key in value}
        given["on"] = _day(value.get("on"))
        return cls(**given)


@dataclass(frozen=True, slots=True)
class Transplant:
    donor: str
    patient: str
    lobe: str | None = None
    review: bool = False
    flags: tuple[str, ...] = field(default=(), compare=False)  # of OVERRIDE, REVIEW and BLOOD_ONLY
    state: TransplantState = field(default=TransplantState(), compare=False, repr=False)

    @property
    def status(self) -> str:
        return self.state.status

    @property
    def on(self) -> date | None:
        return self.state.on

    def to_json(self) -> dict[str, Any]:
        review = {"review": True} if self.review else {}
        ends = {"donor": self.donor, "patient": self.patient}
        state = {} if self.status == PROPOSED else self.state.to_json()
        return {**ends, "lobe": self.lobe, **review, "flags": list(self.flags), **state}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Transplant":
        review = value.get("review", False)
        # A run of format 1 has no flags but review.
        flags = tuple(value.get("flags", [REVIEW] if review else []))
        state = TransplantState.from_json(value)
        return cls(value["donor"], value["patient"], value.get("lobe"), review, flags, state)


@dataclass(frozen=True, slots=True)
class Reply:
    """A hospital's answer to an offer. It accepts, unless `declined` names a donor."""

    hospital: str
    on: date
    declined: str | None = None
    cause: str | None = None
    reason: str | None = None

    @property
    def accepted(self) -> bool:
        return self.declined is None

    def to_json(self) -> dict[str, Any]:
        answer = {"hospital": self.hospital, "accepted": self.accepted, "on": _day_text(self.on)}
        return answer | {"declined": self.declined, "cause": self.cause, "reason": self.reason}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Reply":
        on = date.fromisoformat(value["on"])
        return cls(value["hospital"], on, value["declined"], value["cause"], value["reason"])


@dataclass(frozen=True, slots=True)
class Exchange:
    """Transplants in order: each one's patient is the own patient of the next one's donor.

    A chain has a `closing_donor`, who gives to the waiting list, unless it ends at an orphan.
    `dangers` come from today's data, and are never stored.
    """

    kind: str
    transplants: tuple[Transplant, ...]
    closing_donor: str | None = None
    number: int = 0
    status: str = PROPOSED
    closing: TransplantState = field(default=TransplantState(), compare=False, repr=False)
    reason: str | None = field(default=None, compare=False, repr=False)  # of its last outcome
    reply_by: date | None = field(default=None, compare=False, repr=False)
    replies: tuple[Reply, ...] = field(default=(), compare=False, repr=False)
    dangers: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def patients(self) -> list[str]:
        return [transplant.patient for transplant in self.transplants]

    @property
    def states(self) -> dict[str, TransplantState]:
        """By donor, in order, with a chain's closing donor last."""
        closing = {} if self.closing_donor is None else {self.closing_donor: self.closing}
        return {transplant.donor: transplant.state for transplant in self.transplants} | closing

    def with_states(self, states: Mapping[str, TransplantState]) -> "Exchange":
        transplants = tuple(replace(it, state=states[it.donor]) for it in self.transplants)
        closing = self.closing if self.closing_donor is None else states[self.closing_donor]
        return replace(self, transplants=transplants, closing=closing)

    def progress(self) -> dict[str, Any]:
        """All that offers, replies and outcomes change."""
        return {
            "status": self.status,
            "reason": self.reason,
            "reply_by": _day_text(self.reply_by),
            "replies": [reply.to_json() for reply in self.replies],
            "states": [state.to_json() for state in self.states.values()],
        }

    def with_progress(self, value: Mapping[str, Any]) -> "Exchange":
        states = zip(self.states, map(TransplantState.from_json, value["states"]), strict=True)
        return replace(
            self.with_states(dict(states)),
            status=value["status"],
            reason=value["reason"],
            reply_by=_day(value["reply_by"]),
            replies=tuple(map(Reply.from_json, value["replies"])),
        )

    def to_json(self) -> dict[str, Any]:
        value: dict[str, Any] = {
            "number": self.number,
            "kind": self.kind,
            "status": self.status,
            "transplants": [transplant.to_json() for transplant in self.transplants],
            **({"closing_donor": self.closing_donor} if self.kind == CHAIN else {}),
        }
        if self.status != PROPOSED:
            value |= {key: it for key, it in self.progress().items() if key != "states"}
            value |= {"closing": self.closing.to_json()} if self.closing_donor is not None else {}
            value["dangers"] = list(self.dangers)
        return value

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "Exchange":
        return cls(
            value["kind"],
            tuple(map(Transplant.from_json, value["transplants"])),
            value.get("closing_donor"),
            value.get("number", 0),
            value.get("status", PROPOSED),
            TransplantState.from_json(value.get("closing", {})),
            value.get("reason"),
            _day(value.get("reply_by")),
            tuple(map(Reply.from_json, value.get("replies", ()))),
            tuple(value.get("dangers", ())),
        )


@dataclass(frozen=True)
class ExchangeChange:
    """One step in an exchange's life, which `change` names."""

    run: str
    change: str
    before: Exchange
    after: Exchange


@dataclass(frozen=True)
class Run:
    """One mechanism's proposal. `to_json()` gives what the commands print.

    `id` and `created` are None until the run is stored. `details` holds plain JSON values.
    """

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


def _day(text: str | None) -> date | None:
    return None if text is None else date.fromisoformat(text)


def _day_text(day: date | None) -> str | None:
    return None if day is None else day.isoformat()
