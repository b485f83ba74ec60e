"""Reserving the people of a run's exchanges, and their hospitals' replies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from registry.matching.checker import Checker
from registry.model import ConflictError, Exchange, Link, Pool, Run, UsageError
from registry.model.ids import name_some, natural_order
from registry.model.keys import Holders, key_of, taken_elsewhere
from registry.model.people import ACTIVE, OFFERED, Person, kind_of, named
from registry.model.run import (
    CANCELLED,
    DONE,
    FAILED,
    PROPOSED,
    Reply,
    TransplantState,
    check_cause,
)
from registry.model.spelling import command, option
from registry.model.text import with_reason
from registry.workflow.exchanges import deleted_by_hand, donor_in, people_in, spare_donors, title


def choose_exchanges(run: Run, named_only: bool) -> list[Exchange]:
    """All of `run` if it holds only those named, or else those that have never been offered."""
    if not named_only:
        chosen = [exchange for exchange in run.exchanges if exchange.status == PROPOSED]
        if run.exchanges and not chosen:
            raise ConflictError(
                f"Every exchange of {run.id} has been offered already; "
                f"see {command('show', run.id)}."
            )
        return chosen
    for exchange in run.exchanges:
        if not _may_be_offered(exchange):
            raise ConflictError(
                f"{title(run, exchange)} is already {exchange.status}. Nothing was offered."
            )
    return list(run.exchanges)


def _may_be_offered(exchange: Exchange) -> bool:
    lasting = (
        it.status == DONE or (it.status == FAILED and not it.temporary)
        for it in exchange.states.values()
    )
    return exchange.status in (PROPOSED, CANCELLED, FAILED) and not any(lasting)


def offer(
    pool: Pool, run: Run, chosen: Sequence[Exchange], holders: Holders, reply_by: date | None = None
) -> tuple[Pool, list[Exchange]]:
    """Every transplant is judged again, against the pool as it is now."""
    checker = Checker(pool.in_play(), run.mechanism, run.options)
    keys: dict[str, Person] = {}
    problems = [
        f"Exchange {exchange.number}: {problem}"
        for exchange in chosen
        for problem in list(_unavailable(pool, exchange, holders, keys))
        or checker.exchange(exchange)
    ]
    if problems:
        raise ConflictError(
            "\n  ".join(
                [f"Nothing was offered, because the pool has changed since {run.id}:", *problems]
            )
            + f"\nMatch again, or offer the other exchanges with {option('exchanges')}."
        )
    reserved = [person for exchange in chosen for person in people_in(pool, exchange)]
    for donor in (donor for exchange in chosen for donor in spare_donors(pool, exchange)):
        free = donor.status == ACTIVE and not taken_elsewhere(pool.name, donor, holders)
        if free and _namesake(donor, keys) is None:
            reserved.append(donor)
    offered = [
        replace(
            it.with_states(dict.fromkeys(it.states, TransplantState(OFFERED))),
            status=OFFERED,
            reason=None,
            reply_by=reply_by,
            replies=(),
        )
        for it in chosen
    ]
    return pool.with_people(replace(person, status=OFFERED) for person in reserved), offered


def _unavailable(
    pool: Pool, exchange: Exchange, holders: Holders, keys: dict[str, Person]
) -> Iterator[str]:
    yield from filter(None, [deleted_by_hand(pool, exchange)])
    for person in people_in(pool, exchange):
        if person.status != ACTIVE:
            yield f"{named(person)} is {person.status}."
        elif doubt := blood_in_doubt(pool, person):
            yield doubt
        elif taken := taken_elsewhere(pool.name, person, holders):
            yield taken
        elif other := _namesake(person, keys):
            yield f"By their keys, {named(person)} and {named(other)} are one person."


def _namesake(person: Person, keys: dict[str, Person]) -> Person | None:
    """Whoever has claimed this person's key in `keys`. If nobody has, they do."""
    key = key_of(person)
    first = person if key is None else keys.setdefault(key, person)
    return None if first is person else first


def blood_in_doubt(pool: Pool, person: Person) -> str | None:
    for held in pool.held:
        if held.keeps_out and held.concerns(kind_of(person), person.id):
            return (
                f"The blood group of {named(person)} is in doubt: {held.before} is stored, and a "
                f"change to {held.after or 'none'} is held."
            )
    return None


def hospitals_in(pool: Pool, exchange: Exchange) -> list[str]:
    return natural_order({it.hospital for it in people_in(pool, exchange) if it.hospital})


def yet_to_reply(pool: Pool, exchange: Exchange) -> list[str]:
    replied = {reply.hospital for reply in exchange.replies}
    return [name for name in hospitals_in(pool, exchange) if name not in replied]


def check_reply(accept: bool, decline: str | None, cause: str | None) -> None:
    if accept == (decline is not None):
        raise UsageError(
            f"Give exactly one of {option('accept')} and {option('decline')}.", option="accept"
        )
    if accept != (cause is None):
        raise UsageError(
            f"{option('decline')} needs {option('cause')}, and {option('accept')} takes none.",
            option="cause",
        )
    check_cause(cause)


def reply(pool: Pool, run: Run, exchange: Exchange, answer: Reply) -> tuple[Pool, Exchange]:
    """It replaces the hospital's acceptance. A declined donor is blocked for that patient."""
    name, hospital = title(run, exchange), answer.hospital
    if exchange.status != OFFERED:
        raise ConflictError(f"{name} is {exchange.status}, not on offer, so it takes no reply.")
    if hospital not in (hospitals := hospitals_in(pool, exchange)):
        known = name_some(hospitals) or "none"
        raise ConflictError(
            f"{name} has nobody from {hospital!r}. Its hospitals: {known}.",
            option="hospital",
        )
    own = [it for it in exchange.replies if it.hospital == hospital]
    if answer.declined is not None:
        donor = donor_in(run, exchange, answer.declined, "decline")
        answer = replace(answer, declined=donor)
        pool = _with_decline(pool, exchange, donor, answer)
    elif declined := [it.declined for it in own if it.declined is not None]:
        raise ConflictError(
            f"{hospital} has declined {name_some(declined)}, which blocked the transplant. "
            f"To go ahead after all, lift the block, and cancel and offer {name.lower()} again."
        )
    kept = [
        it for it in exchange.replies if it not in own or it.declined not in (None, answer.declined)
    ]
    return pool, replace(exchange, replies=(*kept, answer))


def _with_decline(pool: Pool, exchange: Exchange, donor: str, answer: Reply) -> Pool:
    to = {it.donor: it.patient for it in exchange.transplants if it.status == OFFERED}
    ends = pool.donors.get(donor), pool.pairs.get(to.get(donor, ""))
    if None in ends or all(it and it.hospital != answer.hospital for it in ends):
        raise ConflictError(
            f"{donor} has no transplant on offer to or from {answer.hospital}. "
            "A hospital declines only those.",
            option="decline",
        )
    key = donor, to[donor]
    reason = with_reason(f"declined by {answer.hospital} ({answer.cause})", answer.reason)
    link = pool.links.get(key, Link(*key))
    link = link._replace(compatible=False, stale=False, covers=None, reason=reason)
    return replace(pool, links={**pool.links, key: link})
