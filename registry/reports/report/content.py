"""What a report says, whatever its format."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from registry.clinical.verdict import Judge
from registry.model import Pool, Run, Transplant
from registry.model.people import ACTIVE, RIGHT
from registry.model.pool import KIDNEY, LIVER
from registry.model.run import CHAIN, CYCLE, DIRECT
from registry.reports.explain import Explainer, Explanation
from registry.reports.explain.outcome import ERASURE_NOTE
from registry.reports.report.flags import WITHOUT_REASON, run_flags, transplant_flags
from registry.reports.report.hospital import as_seen_by, home_of_donor, hospital_named
from registry.reports.summary import detail_tables, transplant_rows
from registry.reports.tables import Cell, Table

_KINDS = {CYCLE: "cycles", CHAIN: "chains", DIRECT: "direct transplants"}
_COLUMNS = (
    *("exchange", "kind", "status", "position", "donor", "patient", "lobe", "review"),
    *("closing_donor", "donor_blood", "patient_blood", "donor_hospital", "patient_hospital"),
    *("flags", "transplant_status", "date", "dangers"),
)
_SETTINGS = {
    KIDNEY: ("score_rule", "sensitised_cpra", "hla_table"),
    LIVER: (
        *("graft_rule", "grwr_percent", "slv_percent", "remnant_percent"),
        *("large_graft_percent", "adult_age", "score_rule"),
    ),
}


class RunReport:
    """`run` is what the reader may see: the whole run, or one hospital's part of it.

    If they came `projected`, the run and the pool are that part already; see `write_report`.
    """

    def __init__(
        self,
        run: Run,
        pool: Pool,
        hospital: str | None = None,
        projected: bool = False,
        explain: Callable[[str], Explanation] | None = None,
    ) -> None:
        if hospital is not None and not projected:
            hospital = hospital_named(pool, hospital)
        self.pool, self.hospital, self.projected = pool, hospital, projected
        self.run = run if hospital is None or projected else as_seen_by(hospital, run, pool)
        self._whole_run, self._explain = run, explain

    def is_own(self, hospital: str | None) -> bool:
        return self.hospital in (None, hospital)

    @cached_property
    def flags(self) -> dict[Transplant, list[str]]:
        """In sentences. For another hospital's patient, the reason is withheld."""
        judge, flags = Judge(self.pool), {}
        for it in (it for exchange in self.run.exchanges for it in exchange.transplants):
            if self.projected:
                flags[it] = [WITHOUT_REASON[flag] for flag in it.flags if flag in WITHOUT_REASON]
            else:
                flags[it] = list(transplant_flags(it, self._whole_run, judge))
            if flags[it] and not self.is_own(self.pool.pairs[it.patient].hospital):
                flags[it] = ["For review by the patient's own hospital."]
        return flags

    def figures(self) -> dict[str, int]:
        served = sum(self.is_own(self.pool.pairs[it.patient].hospital) for it in self.flags)
        kinds = Counter(exchange.kind for exchange in self.run.exchanges)
        figures = {
            "transplants": served,
            "patients": served + len(self.run.unmatched),
            **{label: kinds[kind] for kind, label in _KINDS.items() if kinds[kind]},
        }
        if self.pool.organ == LIVER:
            given = (it for it in self.flags if self.is_own(home_of_donor(self.pool, it.donor)))
            figures["right lobes"] = sum(transplant.lobe == RIGHT for transplant in given)
        return figures | {"unmatched": len(self.run.unmatched)}

    def notes(self) -> list[str]:
        erased = any(it.erased and it.status == ACTIVE for it in self.pool.everyone())
        return [*self.run.notes, *[ERASURE_NOTE] * erased]

    def transplants(self) -> Table:
        """`flags` has the words that scripts test for, and then the reasons."""
        pool, records = self.pool, []
        dangers = {it.number: " ".join(it.dangers) for it in self.run.exchanges}
        for row, (it, reasons) in zip(transplant_rows(self.run), self.flags.items(), strict=True):
            pair = pool.pairs[it.patient]
            records.append(
                row
                | {
                    "donor_blood": pool.donors[it.donor].donor_blood,
                    "patient_blood": pair.patient_blood,
                    "donor_hospital": home_of_donor(pool, it.donor),
                    "patient_hospital": pair.hospital,
                    "flags": ": ".join(filter(None, (row["flags"], " ".join(reasons)))),
                    "dangers": dangers[row["exchange"]],
                }
            )
        return Table("Transplants", _COLUMNS, [[it[key] for key in _COLUMNS] for it in records])

    def dangers(self) -> Table:
        rows: list[list[Cell]] = [
            [it.number, danger] for it in self.run.exchanges for danger in it.dangers
        ]
        return Table("Dangers", ("exchange", "danger"), rows)

    def to_review(self) -> Table:
        rows: list[list[Cell]] = [[None, None, None, it] for it in run_flags(self.run, self.pool)]
        rows += (
            [exchange.number, transplant.donor, transplant.patient, flag]
            for exchange in self.run.exchanges
            for transplant in exchange.transplants
            for flag in self.flags[transplant]
        )
        return Table("For review", ("exchange", "donor", "patient", "flag"), rows)

    def unmatched(self) -> Table:
        explain = self._explain
        if explain is None and not self.projected:
            explain = Explainer(self._whole_run, self.pool, hospital=self.hospital).explain
        rows = []
        for pair in map(self.pool.pairs.__getitem__, self.run.unmatched):
            why = explain(pair.id) if explain else None
            reasons = (why.cause, why.text) if why else (None, "")
            rows.append([pair.id, pair.patient_blood, pair.cpra, pair.hospital, *reasons])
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
            values.setdefault(name, _setting(value))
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
        notes = (("note", note) for note in self.notes())
        summary: list[tuple[str, Cell]] = [*self.about().items(), *self.figures().items(), *notes]
        return [
            self.transplants(),
            Table("Summary", ("item", "value"), summary),
            *([dangers] if (dangers := self.dangers()).rows else []),
            self.to_review(),
            self.unmatched(),
            *self.details(),
            self.settings(),
        ]


def _setting(value: Any) -> Any:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {each}" for key, each in value.items())
    if isinstance(value, tuple):
        return ", ".join(each if isinstance(each, str) else " to ".join(each) for each in value)
    return value
