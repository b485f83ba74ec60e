"""What someone must do about a pool today."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from registry.clinical.sera import old_sera
from registry.model import Pool, Run
from registry.model.ids import natural_order
from registry.model.keys import UNAVAILABLE, Holders, taken_elsewhere
from registry.model.people import ACTIVE, OFFERED, WAITING, Person, named, typed_id
from registry.model.spelling import command
from registry.workflow import dangers, holding, likenesses, offers
from registry.workflow.exchanges import on_offer, people_in, title

DANGER = "danger"
NOTICE = "notice"
Alert = dict[str, Any]
COLUMNS = (
    "level",
    "about",
    "text",
    "kind",
    "hospitals",
    "id",
    "run",
    "exchange",
    "donor",
    "patient",
)


def alerts(
    pool: Pool, runs: Sequence[Run], holders: Holders, stranded: Mapping[str, str], today: date
) -> list[Alert]:
    """Dangers first. `pool` needs only the links between those on offer."""
    found = [
        *_of_offers(pool, runs, holders, today),
        *_of_loads(pool),
        *_of_identities(pool, holders, stranded),
        *_of_those_waiting(pool, today),
    ]
    return sorted(found, key=lambda alert: alert["level"] != DANGER)


def _alert(
    level: str, kind: str, about: str, text: str, hospitals: Iterable[str | None], **place: object
) -> Alert:
    """`hospitals` are those that it concerns. With none, it is for the programme alone."""
    names = natural_order(set(filter(None, hospitals)))
    values = {"level": level, "about": about, "text": text, "kind": kind, "hospitals": names}
    return dict.fromkeys(COLUMNS) | values | place


def _about(person: Person, kind: str, text: str, level: str = NOTICE) -> Alert:
    return _alert(level, kind, named(person), text, [person.hospital], id=typed_id(person))


def _of_offers(pool: Pool, runs: Sequence[Run], holders: Holders, today: date) -> Iterator[Alert]:
    for run, exchange in on_offer(runs):
        about, place = title(run, exchange).lower(), {"run": run.id, "exchange": exchange.number}
        for found in dangers.dangers_in(pool, run, exchange, holders):
            ends = pool.donors.get(found.donor or ""), pool.pairs.get(found.patient or "")
            people: list[Person] = [it for it in ends if it] or [*people_in(pool, exchange)]
            hospitals = (it.hospital for it in people)
            text, whom = dangers.warning(run, exchange, found), found._asdict()
            del whom["text"]
            yield _alert(DANGER, "unsafe", about, text, hospitals, **place, **whom)
        if exchange.reply_by is not None and exchange.reply_by < today:
            for hospital in offers.yet_to_reply(pool, exchange):
                text = (
                    f"{hospital} has not replied to {about}. That was due by {exchange.reply_by}."
                )
                yield _alert(NOTICE, "late-reply", about, text, [hospital], **place)


def _of_loads(pool: Pool) -> Iterator[Alert]:
    for change in pool.held:
        for row in holding.held_rows(pool, [change]):
            is_link = change.patient is not None
            person = pool.pairs.get(change.patient or "") or pool.person(
                change.id if change.kind == "pair" else f"donor:{change.id}"
            )
            alert = _about(person, "held", row["text"], DANGER if change.keeps_out else NOTICE)
            yield alert | ({"donor": change.id, "patient": change.patient} if is_link else {})
    for question in pool.open_questions:
        yield _alert(NOTICE, "open-question", question.file, question.text, [question.hospital])


def _of_identities(pool: Pool, holders: Holders, stranded: Mapping[str, str]) -> Iterator[Alert]:
    for one, other in likenesses.unconfirmed(pool):
        statuses = {one.status, other.status}
        level = DANGER if OFFERED in statuses and statuses <= {*UNAVAILABLE} else NOTICE
        alert = _about(other, "like-id", likenesses.warning(pool, one, other), level)
        yield alert if one.hospital == other.hospital else alert | {"hospitals": []}
    for person in pool.everyone() if holders else ():
        if person.status == ACTIVE and (taken := taken_elsewhere(pool.name, person, holders)):
            yield _about(person, "same-key", f"{taken} Runs leave them out.")
    for id in natural_order(stranded):
        yield _about(pool.donors[id], "deleted", _stranded(id, stranded[id]), DANGER)


def _stranded(donor: str, patient: str) -> str:
    return (
        f"The pair of donor {donor}, {patient}, was deleted from the graph by hand. Load the pair "
        "again, or withdraw the donor."
    )


def _of_those_waiting(pool: Pool, today: date) -> Iterator[Alert]:
    sera = old_sera(pool, today)
    for id in natural_order(sera):
        text = f"The latest serum of {id} is from {sera[id]}. Ask the laboratory for a new one."
        yield _about(pool.pairs[id], "old-serum", text)
    for pair in (pool.pairs[id] for id in pool.orphans if pool.pairs[id].status in WAITING):
        match = command("match", pool=pool.name, mechanism="optimal")
        plan = "A transplant is on offer." if pair.status == OFFERED else f"To serve them: {match}"
        text = f"{pair.id} is an orphan: their donor has given, and they have not received. {plan}"
        yield _about(pair, "orphan", text)
    for donor in pool.donors_of[None]:
        if donor.bridged_from is not None and donor.status in WAITING and donor.status != OFFERED:
            yield _about(
                donor, "bridge", f"{donor.id} is a bridge donor, waiting to start a chain."
            )


def kept_out(pool: Pool, holders: Holders, stranded: Mapping[str, str]) -> dict[str, str]:
    """Those in play whom no run may use today, by the id that excludes them, with the reason."""
    found = {}
    for person in pool.in_play().everyone() if pool.held or holders else ():
        if why := offers.blood_in_doubt(pool, person) or taken_elsewhere(
            pool.name, person, holders
        ):
            found[typed_id(person)] = why
    lost = ((id, patient) for id, patient in stranded.items() if id in pool.donors)
    return found | {f"donor:{id}": _stranded(id, patient) for id, patient in lost}


def notes_on(kept_out: Mapping[str, str]) -> list[str]:
    return [f"{why} This run leaves them out." for why in kept_out.values()]
