"""What a hospital's methods share."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from registry.access.view import View
from registry.api.operations import Operations
from registry.model import Actor, ConflictError, Exchange, ForbiddenError, NotFoundError, UsageError
from registry.model.people import typed_id
from registry.store import finding, pools
from registry.store.database import Result, Transaction

Work = Callable[[Operations, Transaction], Result]


class AtAHospital:
    """`whole` sees everything, and writes under the actor's name."""

    def __init__(self, whole: Operations, actor: Actor) -> None:
        assert actor.hospital is not None
        self._whole, self._actor, self._hospital = whole, actor, actor.hospital

    def _read(self, pool: str, work: Work[Result]) -> Result:
        """Who is its own, and what is read of them, come from one revision of the pool."""
        return pools.read_consistent(
            self._whole._database, pool, lambda it: work(self._whole._within(it), it)
        )

    def _write(self, pool: str, work: Work[Result]) -> Result:
        """Who is its own is decided under the lock that the change is made under."""

        def locked(transaction: Transaction) -> Result:
            pools.lock_pool(transaction, pool)
            return work(self._whole._within(transaction), transaction)

        return self._whole._database.write(locked)

    def _view_of_people(self, pool: str) -> View:
        return View(self._whole.people(pool), self._actor)

    def _view_of_exchanges(
        self, transaction: Transaction, pool: str, exchanges: Iterable[Exchange]
    ) -> View:
        return View(finding.read_exchanges(transaction, pool, exchanges), self._actor)

    def _require_itself(self, hospital: str | None) -> None:
        if hospital not in (None, self._hospital):
            raise ForbiddenError(
                f"{self._hospital} can act only for itself, not for {hospital!r}.",
                option="hospital",
            )


def pool_wide_id(view: View, typed: str) -> str:
    return typed_id(view.person(typed))


@contextmanager
def own_words(view: View) -> Iterator[None]:
    """A refusal that names someone else of these households is replaced by one that names none.

    Typed ids are looked up before it, or the replacement would tell which of them exist.
    """
    try:
        yield
    except (ConflictError, NotFoundError, UsageError) as error:
        said, whole = view.in_its_words(str(error)), view.whole
        others = (whole.pairs.keys() - view.pair_names) | (whole.donors.keys() - view.donor_names)
        if any(re.search(rf"(?<![\w/]){re.escape(id)}(?!\w)", str(error)) for id in others):
            said = (
                "That cannot be recorded as things stand with another hospital's part of the "
                "exchange. Nothing was changed. Ask the programme."
            )
        raise type(error)(said, option=error.option) from None
