"""What became of an offered exchange, one transplant at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from registry.model import ConflictError, Donor, Exchange, Link, Pool, Run, UsageError
from registry.model.ids import name_some
from registry.model.people import ACTIVE, DONATED, OFFERED, RETIRED, TRANSPLANTED, Person
from registry.model.run import (
    CANCELLED,
    CHAIN,
    DONE,
    FAILED,
    PROPOSED,
    TransplantState,
    check_cause,
)
from registry.model.spelling import command, option
from registry.workflow.exchanges import (
    Household,
    deleted_by_hand,
    donor_among,
    donor_in,
    households,
    title,
)

States = dict[str, TransplantState]


@dataclass(frozen=True)
class Outcome:
    """`gave` and `failed` name donors. `done` and `cancelled` speak for all that is still open."""

    done: bool = False
    gave: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    cancelled: bool = False
    on: date = field(default_factory=date.today)
    temporary: bool = False
    cause: str | None = None
    reason: str | None = None
    done_before: bool = False
    bridge: str | None = None

    def __post_init__(self) -> None:
        done, gave, failed, cancelled = map(option, ("done", "gave", "failed", "cancelled"))
        given = self.done + bool(self.failed) + self.cancelled
        if given > 1 or not (given or self.gave or self.bridge) or (self.done and self.gave):
            raise UsageError(
                f"Give {gave}, or exactly one of {done}, {failed} and {cancelled}. "
                f"{gave} may go with either of the last two."
            )
        for name in ("temporary", "done_before"):
            if getattr(self, name) and not self.failed:
                raise UsageError(f"{option(name)} goes with {failed}.", option=name)
        if self.failed and not (self.temporary or self.reason or self.cause):
            raise UsageError(
                f"{failed} blocks a transplant for good, so it needs {option('reason')} or "
                f"{option('cause')}. {option('temporary')} blocks nothing.",
                option="reason",
            )
        if self.cause is not None and not (self.failed or self.cancelled):
            raise UsageError(
                f"{option('cause')} goes with {failed} or {cancelled}.", option="cause"
            )
        check_cause(self.cause)
        if self.on > date.today():
            raise UsageError(
                f"{self.on} is in the future. Record an outcome once it has happened.", option="on"
            )

    def state(self, status: str) -> TransplantState:
        if status == DONE:
            return TransplantState(DONE, self.on)
        temporary = self.temporary and status == FAILED
        return TransplantState(status, self.on, self.cause, self.reason, temporary)


def record_outcome(
    pool: Pool, run: Run, exchange: Exchange, outcome: Outcome
) -> tuple[Pool, Exchange]:
    """`pool` need hold only the exchange's people, with its patients' other donors."""
    gave, failed = _named_donors(pool, run, exchange, outcome)
    states = exchange.states
    states |= {id: outcome.state(DONE) for id in gave}
    states |= {id: outcome.state(FAILED) for id in failed}
    closer = exchange.closing_donor
    undecided = closer in _open(pool, exchange) and closer not in (*gave, *failed)
    if closer is not None and undecided and _replaces_closer(pool, exchange, outcome.bridge):
        states[closer] = TransplantState(CANCELLED, outcome.on)
    still_open = [id for id in _open(pool, exchange) if states[id].status in (OFFERED, PROPOSED)]
    if outcome.done:
        states |= dict.fromkeys(still_open, outcome.state(DONE))
    elif outcome.cancelled:
        states |= dict.fromkeys(still_open, outcome.state(CANCELLED))
    elif failed:
        lost = _lost_with(failed, exchange, states)
        states |= {id: TransplantState(CANCELLED, outcome.on) for id in still_open if id in lost}

    after = replace(_concluded(exchange, states), reason=outcome.reason or exchange.reason)
    people = (it for home in households(exchange) for it in _follow(pool, home, exchange, after))
    changed = pool.with_people(people)
    if outcome.bridge is not None:
        changed = changed.with_people([_as_bridge(changed, after, outcome)])
    return _with_blocks(changed, after, failed), after


def _open(pool: Pool, exchange: Exchange) -> list[str]:
    """The donors who have no outcome yet. A closing donor's may come after the exchange's end."""
    closer = pool.donors.get(exchange.closing_donor or "")
    late = closer is not None and closer.status == RETIRED
    waiting = (OFFERED, PROPOSED) if late else (OFFERED,)
    return [id for id, state in exchange.states.items() if state.status in waiting]


def _named_donors(
    pool: Pool, run: Run, exchange: Exchange, outcome: Outcome
) -> tuple[list[str], list[str]]:
    """Who gave and whose transplant failed, once the outcome is seen to fit the exchange."""
    name, states, still_open = title(run, exchange), exchange.states, _open(pool, exchange)
    undo = command("undo", run.id, exchange=exchange.number)
    if exchange.status == PROPOSED:
        raise ConflictError(f"{name} is proposed, not on offer. Offer it first.")
    if (outcome.done or outcome.cancelled) and not still_open:
        raise ConflictError(
            f"{name} is {exchange.status}, not on offer. That is final, unless it is taken back "
            f"with {undo}."
        )
    if (gone := deleted_by_hand(pool, exchange)) and (outcome.gave or not outcome.cancelled):
        raise ConflictError(f"{gone} {name} can only be cancelled, or a backup restored.")
    gave = [donor_in(run, exchange, id, "gave") for id in outcome.gave]
    failed = [donor_in(run, exchange, id, "failed") for id in outcome.failed]
    if both := set(gave) & set(failed):
        raise UsageError(f"{min(both)} is said both to have given and to have failed.")
    for id in (*gave, *failed):
        # A second crossmatch may come back positive after the first has ended the exchange.
        late = id in failed and exchange.status == FAILED and states[id].status == CANCELLED
        if id not in still_open and not late:
            raise ConflictError(
                f"In {name.lower()}, the transplant from {id} is {states[id].status} already. "
                f"That is final, unless it is taken back with {undo}."
            )
    if outcome.done_before:
        if exchange.kind != CHAIN:
            raise ConflictError(
                f"{name} is not a chain, so {option('done_before')} does not apply. "
                f"Name each donor who gave with {option('gave')}."
            )
        order = list(states)
        gave += [id for id in order[: min(map(order.index, failed))] if id in still_open]
    if failed == [exchange.closing_donor] and not (gave or _under_way(states)):
        raise ConflictError(
            f"{failed[0]} closes the chain, and gives to no patient of the pool. Add "
            f"{option('done_before')} if the chain's transplants were made, or use "
            f"{option('cancelled')} if they were not."
        )
    return gave, failed


def _under_way(states: States) -> bool:
    return any(state.status == DONE for state in states.values())


def _lost_with(failed: list[str], exchange: Exchange, states: States) -> list[str]:
    """The donors whose transplants a failure cancels.

    Before any operation, that is everyone. Afterwards it is only a chain's tail beyond the break
    and the last donation, since whatever else is open may be owed to an orphan.
    """
    order = list(states)
    if not _under_way(states):
        return order
    if exchange.kind != CHAIN:
        return []
    last_done = max(at for at, id in enumerate(order) if states[id].status == DONE)
    return order[max(last_done, min(map(order.index, failed))) + 1 :]


def _concluded(exchange: Exchange, states: States) -> Exchange:
    """An exchange is over when each transplant to a patient of the pool has an outcome."""
    statuses = {states[transplant.donor].status for transplant in exchange.transplants}
    if OFFERED in statuses:
        return exchange.with_states(states)
    closer = exchange.closing_donor
    if closer is not None and states[closer].status == OFFERED:
        owed = states[exchange.transplants[-1].donor].status == DONE
        states = states | {closer: TransplantState(PROPOSED if owed else CANCELLED)}
    failed = any(state.status == FAILED for state in states.values())
    status = FAILED if failed else DONE if statuses == {DONE} else CANCELLED
    return replace(exchange.with_states(states), status=status)


def _follow(pool: Pool, home: Household, before: Exchange, after: Exchange) -> Iterator[Person]:
    """A household stays reserved until both its transplants have an outcome."""

    def statuses(exchange: Exchange) -> list[str | None]:
        states = exchange.states
        return [
            None if id is None else states[id].status for id in (home.receives_from, home.donor)
        ]

    incoming, outgoing = statuses(after)
    donor = pool.donors.get(home.donor or "")
    if donor is not None and outgoing == DONE and donor.status in (OFFERED, RETIRED):
        yield replace(donor, status=DONATED)
    if OFFERED not in statuses(before):
        return  # it was freed earlier, and may be on another offer by now
    waiting = OFFERED if OFFERED in (incoming, outgoing) else ACTIVE
    pair = pool.pairs.get(home.patient or "")
    if pair is not None and pair.status == OFFERED:
        if incoming == DONE:
            yield replace(pair, status=TRANSPLANTED, orphan=None)
        else:
            yield replace(pair, status=waiting, orphan=outgoing == DONE or pair.orphan)
    if donor is not None and donor.status == OFFERED and outgoing not in (DONE, OFFERED):
        yield replace(donor, status=RETIRED if incoming == DONE else waiting)
    for spare in pool.donors_of[pair.id] if pair else ():
        if spare.id != home.donor and spare.status in (OFFERED, ACTIVE):
            if DONE in (incoming, outgoing):
                yield replace(spare, status=RETIRED)
            elif waiting == ACTIVE:
                yield replace(spare, status=ACTIVE)


def _replaces_closer(pool: Pool, exchange: Exchange, bridge: str | None) -> bool:
    donors = pool.donors_of.get(exchange.patients[-1], ())
    return bridge is not None and donor_among(bridge, (it.id for it in donors)) is not None


def _as_bridge(pool: Pool, exchange: Exchange, outcome: Outcome) -> Donor:
    """`pool` and `exchange` are as the rest of the outcome leaves them."""
    served = [it.patient for it in exchange.transplants if it.status == DONE]
    if not served:
        raise ConflictError(
            "No patient of this exchange has received, so nobody can be a bridge: the first "
            "transplant comes before that.",
            option="bridge",
        )
    if outcome.done or outcome.done_before:
        served = served[-1:] if exchange.kind == CHAIN else []
    own = (donor for id in served for donor in pool.donors_of.get(id, ()))
    choices = [donor.id for donor in own if donor.status == RETIRED and not donor.erased]
    id = donor_among(outcome.bridge or "", choices)
    if id is None:
        who = f"a donor of {name_some(served)}" if served else "a donor whose patient has received,"
        raise ConflictError(
            f"{outcome.bridge!r} cannot be the bridge. It must be {who} who has not given and is "
            f"not about to: {name_some(choices) or 'there is none'}.",
            option="bridge",
        )
    donor = pool.donors[id]
    return replace(
        donor,
        status=ACTIVE,
        patient_id=None,
        bridged_from=donor.patient_id,
        compatible_pair=None,
        compatible_covers=None,
    )


def _with_blocks(pool: Pool, exchange: Exchange, failed: list[str]) -> Pool:
    links = dict(pool.links)
    for transplant in exchange.transplants:
        key, state = (transplant.donor, transplant.patient), transplant.state
        if transplant.donor in failed and not state.temporary:
            links[key] = links.get(key, Link(*key))._replace(
                compatible=False,
                failed=True,
                stale=False,
                covers=None,
                reason=state.reason or state.cause,
            )
    return replace(pool, links=links)


def needs(exchange: Exchange, person: Person) -> bool:
    """Whether this person is still to give or receive in it, or to have a donor give."""
    states = exchange.states
    if isinstance(person, Donor):
        return person.id in states and states[person.id].status == OFFERED
    return any(
        states[id].status == OFFERED
        for home in households(exchange)
        for id in (home.receives_from, home.donor)
        if home.patient == person.id and id is not None
    )
