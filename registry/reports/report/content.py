"""What a report says, whatever its format."""

from collections import Counter
from functools import cached_property
from typing import Any

from registry.clinical.verdict import Judge
from registry.model import Pool, Run, Transplant
from registry.model.people import RIGHT
from registry.model.pool import KIDNEY, LIVER
from registry.model.run import CHAIN, CYCLE, DIRECT
from registry.reports.explain import Explainer
from registry.reports.report.flags import gift_flags, run_flags
from registry.reports.report.hospital import as_seen_by, home_of_donor, hospital_named
from registry.reports.summary import TRANSPLANT_COLUMNS, detail_tables, transplant_rows
from registry.reports.tables import Cell, Table

_KINDS = {CYCLE: "cycles", CHAIN: "chains", DIRECT: "direct gifts"}
_PEOPLE_COLUMNS = ("donor_blood", "patient_blood", "donor_hospital", "patient_hospital", "flags")
_SETTINGS = {
    KIDNEY: ("score_rule", "sensitised_cpra", "hla_table"),
    LIVER: (
        *("graft_rule", "grwr_percent", "slv_percent", "remnant_percent"),
        *("large_graft_percent", "adult_age", "score_rule"),
    ),
}


class Report:
    """`run` is what the reader may see: the whole run, or one hospital's part of it."""

    def __init__(self, run: Run, pool: Pool, hospital: str | None = None) -> None:
        self.pool = pool
        self.hospital = None if hospital is None else hospital_named(pool, hospital)
        self.run = run if self.hospital is None else as_seen_by(self.hospital, run, pool)
        self._whole_run = run

    def is_own(self, hospital: str | None) -> bool:
        return self.hospital in (None, hospital)

    @cached_property
    def flags(self) -> dict[Transplant, list[str]]:
        """A gift to another hospital's patient is flagged too, but the reason is withheld."""
        judge, flags = Judge(self.pool), {}
        for exchange in self.run.exchanges:
            for gift in exchange.transplants:
                flags[gift] = list(gift_flags(gift, self._whole_run, judge))
                if flags[gift] and not self.is_own(self.pool.pairs[gift.patient].hospital):
                    flags[gift] = ["For review by the patient's own hospital."]
        return flags

    def figures(self) -> dict[str, int]:
        gifts = [gift for gift in self.flags if self.is_own(self.pool.pairs[gift.patient].hospital)]
        kinds = Counter(exchange.kind for exchange in self.run.exchanges)
        figures = {
            "transplants": len(gifts),
            "patients": len(gifts) + len(self.run.unmatched),
            **{label: kinds[kind] for kind, label in _KINDS.items() if kinds[kind]},
        }
        if self.pool.organ == LIVER:
            given = (it for it in self.flags if self.is_own(home_of_donor(self.pool, it.donor)))
            figures["right lobes"] = sum(gift.lobe == RIGHT for gift in given)
        return figures | {"unmatched": len(self.run.unmatched)}

    def gifts(self) -> Table:
        pool, rows = self.pool, []
        for row, (gift, flags) in zip(transplant_rows(self.run), self.flags.items(), strict=True):
            pair = pool.pairs[gift.patient]
            bloods = pool.donors[gift.donor].donor_blood, pair.patient_blood
            homes = home_of_donor(pool, gift.donor), pair.hospital
            rows.append([*row.values(), *bloods, *homes, " ".join(flags)])
        return Table("Gifts", (*TRANSPLANT_COLUMNS, *_PEOPLE_COLUMNS), rows)

    def to_review(self) -> Table:
        rows: list[list[Cell]] = [[None, None, None, it] for it in run_flags(self.run, self.pool)]
        rows += (
            [exchange.number, gift.donor, gift.patient, flag]
            for exchange in self.run.exchanges
            for gift in exchange.transplants
            for flag in self.flags[gift]
        )
        return Table("For review", ("exchange", "donor", "patient", "flag"), rows)

    def unmatched(self) -> Table:
        explainer = Explainer(self._whole_run, self.pool, hospital=self.hospital)
        rows = []
        for pair in map(self.pool.pairs.__getitem__, self.run.unmatched):
            why = explainer.explain(pair.id)
            rows.append(
                [pair.id, pair.patient_blood, pair.cpra, pair.hospital, why.cause, why.text]
            )
        return Table("Unmatched", ("patient", "blood", "cpra", "hospital", "cause", "why"), rows)

    def details(self) -> list[Table]:
        return [Table.of(title, rows) for title, rows in detail_tables(self.run)]

    def settings(self) -> Table:
        run, pool = self.run, self.pool
        values: dict[str, Any] = {
            "mechanism": run.mechanism,
            "seed": "none: nothing was drawn" if run.seed is None else str(run.seed),
            "allow_review": run.options.allow_review,
        }
        for name, value in run.options.given().items():
            values.setdefault(name, ", ".join(value) if isinstance(value, tuple) else value)
        values |= {"organ": pool.organ, "compatibility": pool.compatibility}
        values |= {key: pool.settings.shown()[key] or None for key in _SETTINGS[pool.organ]}
        rows = [(name, value) for name, value in values.items() if value is not None]
        return Table("Settings", ("setting", "value"), rows)

    def about(self) -> dict[str, str]:
        run = self.run
        made = run.created and run.created.strftime("%Y-%m-%d %H:%M %Z").strip()
        values = {"pool": run.pool, "run": run.id, "made": made, "hospital": self.hospital}
        return {name: value for name, value in values.items() if value}

    def tables(self) -> list[Table]:
        notes = (("note", note) for note in self.run.notes)
        summary: list[tuple[str, Cell]] = [*self.about().items(), *self.figures().items(), *notes]
        return [
            self.gifts(),
            Table("Summary", ("item", "value"), summary),
            self.to_review(),
            self.unmatched(),
            *self.details(),
            self.settings(),
        ]
