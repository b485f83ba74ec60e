"""Crossmatches of a hospital's own patients, never of its donors with another's patients."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from registry.access.donors import DECLINED, possible_donors
from registry.access.view import View
from registry.api.finding import patient_named
from registry.api.hospital.base import AtAHospital
from registry.api.laboratory import cpra_of, crossmatch_rows
from registry.api.operations import Operations
from registry.clinical.verdict import CONFLICT, Judge
from registry.model import Pool
from registry.model.edges import Edges
from registry.model.ids import natural_order
from registry.store import finding, pools
from registry.store.database import Row, Transaction
from registry.store.edges import read_edges
from registry.store.identity import read_secret
from registry.workflow.loading import File

if TYPE_CHECKING:
    from registry.clinical.laboratory import Cpra


class OwnLaboratory(AtAHospital):
    def crossmatch(
        self, pool: str, donor: str | None = None, patient: str | None = None
    ) -> Iterator[Row]:
        view, fits = self._fits(pool, patient, only_review=False)
        others = [
            {key: row[key] for key in ("donor", "patient", "result", "reason", "lobe")}
            | ({"result": CONFLICT} if row["result"] == DECLINED else {})
            for row in fits
            if not row["own"] and donor in (None, row["donor"])
        ]
        if donor is not None and others:
            return iter(others)
        return iter([*crossmatch_rows(view.pool, donor, patient), *others])

    def cpra(self, pool: str, panel: File | None = None) -> "Cpra":
        """With no panel, that is its own donors."""
        return cpra_of(self._view_of_people(pool).pool, panel)

    def reviews(self, pool: str) -> list[Row]:
        """Which of them the best plan would use is not told, since that plan was not offered."""
        _, fits = self._fits(pool, None, only_review=True)
        return [
            {key: row[key] for key in ("donor", "patient", "test", "lobe")}
            | {"reason": row["reason"].partition("; to settle it")[0], "in_best_plan": None}
            for row in fits
        ]

    def _fits(self, pool: str, patient: str | None, only_review: bool) -> tuple[View, list[Row]]:
        def read(_: Operations, transaction: Transaction) -> tuple[Pool, Edges, bytes]:
            people = pools.read_people(transaction, pool)
            own = (
                finding.patients_in_review(transaction, pool, self._hospital)
                if only_review
                else View(people, self._actor).pair_names
            )
            return *read_edges(transaction, people, around=(own, ())), read_secret(transaction)

        whole, edges, secret = self._read(pool, read)
        view, judge = View(whole, self._actor), Judge(whole)
        names = natural_order(view.pool.in_play().pairs) if patient is None else [patient]
        donors: dict[str, set[str]] = {patient_named(view, name): set() for name in names}
        ends = (
            edges.where(edges.review).ends() if only_review else (*edges.ends(), *view.whole.links)
        )
        for donor, id in ends:
            if id in donors:
                donors[id].add(donor)
        return view, [
            row | {"patient": view.pair_names[id]}
            for id in donors
            for row in possible_donors(view, judge, secret, id, donors[id])
        ]
