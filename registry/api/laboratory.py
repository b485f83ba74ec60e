"""What a laboratory asks of a pool."""

from collections.abc import Iterator

from registry.api.pools import Pools
from registry.clinical.verdict import Judge
from registry.model import NotFoundError
from registry.model.ids import natural_order
from registry.store.database import Row


class Laboratory(Pools):
    def crossmatch(
        self, pool: str, donor: str | None = None, patient: str | None = None
    ) -> Iterator[Row]:
        """The result and reason for one donor and patient, or for all who are in play."""
        whole = self.pool(pool)
        if donor is not None and donor not in whole.donors:
            donor = donor.removeprefix("donor:")
        for kind, id, known in (("donor", donor, whole.donors), ("pair", patient, whole.pairs)):
            if id is not None and id not in known:
                raise NotFoundError(f"Pool {pool!r} has no {kind} {id!r}. See graft {kind}s.")
        active, judge = whole.in_play(), Judge(whole)
        patients = natural_order(active.pairs) if patient is None else [patient]
        return (
            {
                "donor": giver,
                "patient": id,
                "result": it.result,
                "reason": it.reason,
                "lobe": it.lobe,
            }
            for giver in (natural_order(active.donors) if donor is None else [donor])
            for id in patients
            for it in [judge.verdict(giver, id)]
        )
