"""A column that is not read, and what may be the matter with it."""

from dataclasses import dataclass, field
from functools import cached_property

from registry.intake import words
from registry.intake.columns import ANTIBODIES, PAIRS
from registry.intake.tables.contents import Contents, People
from registry.intake.tables.headers import (
    ROLES,
    role_in,
    without_details,
)
from registry.intake.tables.likeness import resembles
from registry.intake.tables.reading import Table
from registry.intake.tables.values import Source
from registry.intake.words import ENDING, INCLUDING, Sense

# What a column of one kind of table would mean in the other.
_TWINS = {
    PAIRS: {"compatible": "compatible_pair", "rank": "priority"},
    ANTIBODIES: {"patient_hla": "patient_hla"},
}


@dataclass
class Concern:
    """`why` ends a sentence about the column. `lenient` are those of `targets` that are so."""

    why: str
    targets: list[str] = field(default_factory=list)
    lenient: tuple[str, ...] = ()
    samples: list[str] = field(default_factory=list)
    is_safe_unread: bool = False


@dataclass
class LeftOver:
    source: Source
    table: Table
    people: People
    read: set[str]  # our columns that some table of the load has
    needs_blood: bool = False

    @property
    def header(self) -> str:
        return str(self.table.frame.labels[self.source.index])

    @cached_property
    def contents(self) -> Contents:
        return Contents(self.source.filled)

    @cached_property
    def sense(self) -> Sense:
        return words.sense_of(self.header)

    @cached_property
    def role(self) -> str:
        """Beside nothing but a patient's id, a column may still be their donor's."""
        owner = self.table.frame.owner
        return role_in(self.header) or owner * (owner == "donor" or "donor_id" in self.read)

    @cached_property
    def like(self) -> str | None:
        known = self.table.frame.meanings.get(self.source.index)
        if known:
            return _TWINS.get(self.table.kind, {}).get(known.column)
        return resembles(self.header, self.table.kind) if self.header else None

    def lacking(self, *names: str) -> list[str]:
        """Those that no table has, and that the header's role allows."""
        other = tuple(set(ROLES) - {self.role}) if self.role else ()
        return [name for name in names if name not in self.read and not name.startswith(other)]


def speaks_only_of(header: str, *topics: str) -> bool:
    """`Waitlist status` speaks only of standing, and `Smoking status` of something else too."""
    rest = without_details(" ".join(words.without(header, *topics, "title", "negation")))
    return set(rest.split()) <= {*ROLES, "id", "this", "next", "to", "is", "today"}


def bare_sense(header: str) -> Sense | None:
    """`Off`, `Use` and `End date` speak of standing, where `Use of insulin` does not."""
    rest = " ".join(it for it in words.spaced(header).split() if it not in ("date", "done"))
    for topic, sense in (("bare_out", Sense(ENDING, True)), ("bare_in", Sense(INCLUDING, False))):
        if words.has_word(topic, rest) and speaks_only_of(rest, topic):
            return sense
    return None
