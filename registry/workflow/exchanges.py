"""Who is in an exchange."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.model import ConflictError, Exchange, Pool, Run
from registry.model.ids import name_some
from registry.model.people import OFFERED, Person
from registry.model.run import CHAIN


class Household(NamedTuple):
    """A patient, with the donor who gives to them and their own who gives on.

    A chain's first donor has no patient, and an orphan at its end has no donor.
    """

    patient: str | None
    receives_from: str | None
    donor: str | None


def title(run: Run, exchange: Exchange) -> str:
    return f"Exchange {exchange.number} of {run.id}"


def households(exchange: Exchange) -> list[Household]:
    donors = [transplant.donor for transplant in exchange.transplants]
    is_chain = exchange.kind == CHAIN
    onward = [*donors[1:], exchange.closing_donor if is_chain else donors[0]]
    start = [Household(None, None, donors[0])] if is_chain else []
    return [*start, *map(Household, exchange.patients, donors, onward)]


def people_in(pool: Pool, exchange: Exchange) -> list[Person]:
    """The patients, and the donors who would give, but for any who were deleted by hand."""
    pairs = (pool.pairs[id] for id in exchange.patients if id in pool.pairs)
    return [*pairs, *(pool.donors[id] for id in exchange.states if id in pool.donors)]


def spare_donors(pool: Pool, exchange: Exchange) -> list[Person]:
    """The patients' other donors."""
    giving = exchange.states
    own = (donor for id in exchange.patients for donor in pool.donors_of.get(id, ()))
    return [donor for donor in own if donor.id not in giving]


def deleted_by_hand(pool: Pool, exchange: Exchange) -> str | None:
    """A sentence, if the registry no longer has everyone in the exchange."""
    gone = [f"pair {id}" for id in exchange.patients if id not in pool.pairs]
    gone += [f"donor {id}" for id in exchange.states if id not in pool.donors]
    return f"The graph has lost {name_some(gone)}, deleted by hand." if gone else None


def on_offer(runs: Iterable[Run]) -> Iterator[tuple[Run, Exchange]]:
    return ((run, it) for run in runs for it in run.exchanges if it.status == OFFERED)


def donor_among(typed: str, donors: Iterable[str]) -> str | None:
    known = list(donors)
    return next((id for id in (typed.removeprefix("donor:"), typed) if id in known), None)


def donor_in(run: Run, exchange: Exchange, typed: str, keyword: str) -> str:
    id = donor_among(typed, exchange.states)
    if id is None:
        raise ConflictError(
            f"{title(run, exchange)} has no transplant from donor {typed!r}. "
            f"Its donors: {name_some(exchange.states)}.",
            option=keyword,
        )
    return id
