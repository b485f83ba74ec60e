"""What every step of reading the tables of one load has at hand."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from registry.intake.batch import Batch
from registry.intake.faults import Findings
from registry.intake.options import ReadOptions
from registry.intake.questions import MATTERS, Answer, Question
from registry.intake.tables.mappings import Mappings
from registry.model.errors import Place
from registry.model.pool import Pool


@dataclass
class Context:
    options: ReadOptions
    mappings: Mappings
    batch: Batch
    findings: Findings
    stored: Pool | None
    main_files: set[str] = field(default_factory=set)  # whose names say nothing of their rows

    @property
    def is_listed(self) -> bool:
        setting = self.batch.settings.get("compatibility")
        said = (
            self.stored and self.stored.compatibility,
            self.options.compatibility,
            setting and str(setting.values["value"]).lower(),
        )
        return bool(self.batch.graphs) or "listed" in said

    def patients(self) -> set[str]:
        return {*self.batch.pairs, *(self.stored.pairs if self.stored else ())}

    def donors(self) -> dict[str, str | None]:
        """Each donor known so far, with their patient."""
        stored = self.stored.donors if self.stored else {}
        known = {id: donor.patient_id or donor.bridged_from for id, donor in stored.items()}
        known |= {id: id for id in self.batch.unnamed_donors.keys() - set(known.values())}
        for id, entry in self.batch.donors.items():
            known[id] = entry.values.get("patient_id", known.get(id))
        return known

    def ask(
        self,
        place: Place,
        text: str,
        readings: Iterable[Answer],
        samples: Iterable[str] = (),
        kind: str = MATTERS,
    ) -> None:
        shown = tuple(each if len(each) <= 40 else f"{each[:37]}..." for each in samples)
        self.findings.ask(
            Question(
                place.file or "",
                place.sheet,
                place.column,
                kind,
                text,
                shown[:4],
                tuple(readings),
                place.row,
            )
        )
