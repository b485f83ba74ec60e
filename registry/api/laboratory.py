"""What a laboratory asks of a pool."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from registry.api.pools import Pools
from registry.clinical.verdict import Judge
from registry.model import NotFoundError, Pool
from registry.model.ids import natural_order
from registry.model.spelling import command
from registry.store.database import Row
from registry.workflow.loading import File, read_table

if TYPE_CHECKING:
    from registry.clinical.laboratory import Agreement, Cpra


class Laboratory(Pools):
    def crossmatch(
        self, pool: str, donor: str | None = None, patient: str | None = None
    ) -> Iterator[Row]:
        """The result and reason for one donor and patient, or for all who are in play."""
        return crossmatch_rows(self.pool(pool), donor, patient)

    def cpra(self, pool: str, panel: File | None = None) -> "Cpra":
        """Each waiting patient's computed cPRA, beside the stated one. Nothing is stored.

        `panel` is a table with `donor_hla`; by default, the pool's own donors.
        """
        return cpra_of(self.people(pool), panel)

    def reviews(self, pool: str) -> list[Row]:
        """The transplants that await review, each with the test that would settle it.

        Those that the best plan would use come first, with `in_best_plan` true.
        """
        from registry.workflow.reviews import reviews

        return reviews(self.pool(pool))

    def compare_crossmatches(self, pool: str, file: File) -> "Agreement":
        """The virtual crossmatch beside a table of `donor_id`, `patient_id` and `positive`."""
        from registry.clinical.laboratory import compare_crossmatches

        physical = read_table(file, ["donor_id", "patient_id", "positive"])
        return compare_crossmatches(self.people(pool), physical, _name_of(file))


def cpra_of(pool: Pool, panel: File | None) -> "Cpra":
    from registry.clinical.laboratory import cpra

    if panel is None:
        return cpra(pool)
    typings = [row["donor_hla"] for row in read_table(panel, ["donor_hla"])]
    return cpra(pool, typings, _name_of(panel))


def crossmatch_rows(pool: Pool, donor: str | None, patient: str | None) -> Iterator[Row]:
    if donor is not None and donor not in pool.donors:
        donor = donor.removeprefix("donor:")
    for kind, id, known in (("donor", donor, pool.donors), ("pair", patient, pool.pairs)):
        if id is not None and id not in known:
            listing = command(f"{kind}s", pool=pool.name)
            raise NotFoundError(f"Pool {pool.name!r} has no {kind} {id!r}. See {listing}.")
    active, judge = pool.in_play(), Judge(pool)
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


def _name_of(file: File) -> str:
    return Path(str(getattr(file, "name", file))).name
