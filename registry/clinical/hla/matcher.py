"""One donor's typing against one patient's antibodies, with the reason."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from registry.clinical.hla.antibodies import (
    Antibodies,
    Cells,
    antibodies_of,
    bead_results,
    describe,
)
from registry.clinical.hla.beads import Beads, Panel, judge, partners
from registry.clinical.hla.rules import (
    CLEAR,
    CONFLICT,
    LEVEL_OF,
    REVIEW,
    SIBLING,
    Rules,
    Typed,
    agreed,
    rules_for,
    target,
)
from registry.clinical.obstacle import ANTIBODIES, Obstacle
from registry.clinical.wording import worded
from registry.model import DataError, Fault, Pair, Place, Settings, UsageError
from registry.model.beads import Bead
from registry.model.hla import Entry, Typing, parse_antibodies, parse_typing
from registry.model.hla_facts import Allele
from registry.model.hla_tokens import AWAITED, MOTIF, UNREAD, Antibody, Heterodimer, Hla, chains

if TYPE_CHECKING:
    from registry.clinical.hla.matrix import Levels

RESULTS = ("clear", "review", "conflict")
UNTESTED = "untested"
# A pair, or its cells, or only its unacceptable antigens.
Patient = Pair | Cells | str | None


class Finding(NamedTuple):
    """One thing that is not clear. `subject` names it for an override to cover."""

    level: int
    subject: str
    reason: str
    test: str = ""  # what would settle a review
    antibody: Antibody | None = None
    held: Entry = ()


class Crossmatch(NamedTuple):
    """`result` is clear, review or conflict."""

    result: str
    reason: str


def crossmatch(
    donor_hla: str | None,
    unacceptable_antigens: str | None,
    *,
    acceptable_antigens: str | None = None,
    **settings: object,
) -> Crossmatch:
    """The virtual crossmatch of one typing and one list of antibodies.

    `settings` are a pool's, such as `allele_antibodies` and `hla_table`.

    >>> crossmatch("A*02:01 A*24:02", "A9").result
    'conflict'
    """
    if not all(
        isinstance(it, str | None) for it in (donor_hla, unacceptable_antigens, acceptable_antigens)
    ):
        raise UsageError("A typing and a list of antibodies are text, as in 'A2 A24 B7', or None.")
    matcher = Crossmatcher(Settings().with_values(settings))
    return matcher.check(donor_hla, Cells(unacceptable_antigens, acceptable_antigens))


class Crossmatcher:
    """Raises DataError for a malformed HLA table, or for a cell that cannot be read.

    With `stored`, a token that cannot be read counts as review instead.
    """

    def __init__(self, settings: Settings, stored: bool = False) -> None:
        exact = settings.allele_antibodies == "exact"
        self.rules = rules_for(settings.hla_table_text, settings.hla_table, exact)
        self._sera = settings.mfi_cutoff, settings.sera == "latest"
        self._stored = stored

    def check(self, donor_hla: str | None, unacceptable_antigens: Patient) -> Crossmatch:
        """`clear`, `review` or `conflict`, with the reason."""
        findings = self.findings(donor_hla, unacceptable_antigens)
        if not findings:
            return Crossmatch(RESULTS[CLEAR], self.why_clear(unacceptable_antigens))
        worst = max(it.level for it in findings)
        named = [it for it in findings if it.level == worst]
        reason, _ = worded((it.reason for it in named), (it.test for it in named))
        return Crossmatch(RESULTS[worst], reason)

    def obstacles(self, donor_hla: str | None, patient: Patient) -> Iterator[Obstacle]:
        for it in self.findings(donor_hla, patient):
            yield Obstacle(RESULTS[it.level], ANTIBODIES, it.subject, it.reason, it.test)

    def why_clear(self, cells: Patient) -> str:
        patient = self.antibodies(cells)
        if patient and patient.panel:
            return "the beads for the donor's antigens are negative"
        if patient and patient.listed:
            return "the donor has none of the unacceptable antigens"
        return "the patient has no antibodies"

    def matrix(self, typings: Sequence[str | None], antibody_cells: Sequence[Patient]) -> "Levels":
        """A row per donor and a column per patient, of indexes into RESULTS."""
        from registry.clinical.hla.matrix import crossmatch_all

        patients = [self.antibodies(cells) for cells in antibody_cells]
        return crossmatch_all(self.rules, [self.typed(text) for text in typings], patients)

    def typed(self, donor_hla: str | None) -> Typed:
        typing = typing_of(donor_hla)
        if not self._stored and any(entry[0].gene == UNREAD for entry in typing):
            _refuse_unreadable(donor_hla, "donor_hla")
        return self.rules.typed(typing)

    def antibodies(self, cells: Patient) -> Antibodies | None:
        cells = _cells(cells)
        if not self._stored:
            _refuse_unreadable(cells.unacceptable, "unacceptable_antigens")
            _refuse_unreadable(cells.acceptable, "acceptable_antigens")
        return antibodies_of(cells, *self._sera)

    def findings(self, donor_hla: str | None, cells: Patient) -> list[Finding]:
        donor, patient = self.typed(donor_hla), self.antibodies(cells)
        if patient is None:
            reason = "the patient's antibodies were not tested"
            return [Finding(REVIEW, UNTESTED, reason, "test the patient's serum")]
        singles = [it for it in patient.listed if isinstance(it, Hla)]
        found = list(self._listed(singles, patient.negative, donor))
        for antibody in patient.listed:
            if isinstance(antibody, Heterodimer):
                found += self._heterodimer(antibody, patient.negative, donor)
        if patient.panel:
            found += self._on_beads(patient, donor)
        rows = bead_results(_cells(cells).beads, *self._sera) if found else {}
        return [_named(it, rows) for it in found]

    def _listed(
        self, antibodies: list[Hla], negative: frozenset[Allele], donor: Typed
    ) -> Iterator[Finding]:
        rules = self.rules
        for entry in donor.entries:
            marks = rules.marks(entry[0]) if len(entry) == 1 else None
            met = {
                antibody: levels
                for antibody in antibodies
                if marks is None or not marks.isdisjoint(rules.sought(antibody))
                if any(levels := [self._level(antibody, it, negative) for it in entry])
            }
            # Whichever choice is true, one antibody or another may bind it.
            sure = met and all(CONFLICT in levels for levels in zip(*met.values(), strict=True))
            for antibody, levels in met.items():
                held = "/".join(map(str, entry))
                if sure and CONFLICT in levels:
                    reason, level, test = f"antibody {{}} binds the donor's {held}", CONFLICT, ""
                else:
                    reason, level = f"antibody {{}} may bind the donor's {held}", REVIEW
                    test = self._test_for(antibody, entry)
                yield Finding(level, str(antibody), reason, test, antibody, entry)
        yield from (_untyped(it, it, donor) for it in antibodies if target(it) in donor.gaps)

    def _level(self, antibody: Hla, held: Hla, negative: frozenset[Allele]) -> int:
        reaction = self.rules.react(antibody, held)
        return CLEAR if reaction == SIBLING and held.allele in negative else LEVEL_OF[reaction]

    def _test_for(self, antibody: Hla, entry: Entry) -> str:
        held = entry[0]
        if len(entry) > 1 or (held.allele is None and (antibody.gene, held.gene) != (MOTIF, "A")):
            return f"type the donor's {held.gene} at high resolution"
        if self.rules.react(antibody, held) == SIBLING:
            return f"test the serum against {held}"
        return "do a physical crossmatch"

    def _heterodimer(
        self, antibody: Heterodimer, negative: frozenset[Allele], donor: Typed
    ) -> Iterator[Finding]:
        each = [list(self._listed([chain], negative, donor)) for chain in antibody]
        level = agreed(max((it.level for it in found), default=CLEAR) for found in each)
        both = [*each[0], *each[1]]
        held = tuple(token for it in both for token in it.held)
        names = " and ".join(dict.fromkeys("/".join(map(str, it.held)) for it in both if it.held))
        if level == CONFLICT:
            reason = f"antibody {{}} binds the donor's {names}"
            yield Finding(level, str(antibody), reason, "", antibody, held)
        elif level == REVIEW:
            reason = f"antibody {{}} may bind the donor's {names}"
            reason = reason if names else both[0].reason
            test = next((it.test for it in both if it.test), "do a physical crossmatch")
            yield Finding(level, str(antibody), reason, test, antibody, held)

    def _on_beads(self, patient: Antibodies, donor: Typed) -> Iterator[Finding]:
        panel = _panel(patient.panel, self.rules)
        for entry in donor.entries:
            others = partners(entry[0], donor.entries)
            each = [
                judge(found, found.locus in panel.loci, patient.positive) if found else (CLEAR, [])
                for found in (panel.witnesses(token, others) for token in entry)
            ]
            level, held = agreed(it[0] for it in each), "/".join(map(str, entry))
            lit = dict.fromkeys(bead for _, beads in each for bead in beads)
            test = f"test the serum against {held}, or do a physical crossmatch"
            if len(entry) > 1 or entry[0].allele is None:
                test = f"type the donor's {entry[0].gene} at high resolution"
            for bead in lit if level else ():
                verb, test = ("binds", "") if level == CONFLICT else ("may bind", test)
                reason = f"the antibody on bead {{}} {verb} the donor's {held}"
                yield Finding(level, str(bead), reason, test, bead, entry)
            if level and not lit:
                reason = f"no bead speaks for the donor's {held}"
                yield Finding(level, f"no-bead:{held}", reason, f"test the serum against {held}")
        for bead in patient.panel:
            if bead in patient.positive:
                yield from (
                    _untyped(bead, c, donor) for c in chains(bead) if target(c) in donor.gaps
                )


def _cells(patient: Patient) -> Cells:
    if isinstance(patient, Pair):
        return Cells.of(patient)
    return patient if isinstance(patient, Cells) else Cells(patient)


def _untyped(antibody: Antibody, chain: Hla, donor: Typed) -> Finding:
    unread = [entry[0] for entry in donor.entries if entry[0].gene == UNREAD]
    if chain.form == AWAITED:
        reason, test = "the patient's antibodies are not all in ({})", "finish testing the serum"
    elif chain.gene == UNREAD:
        reason, test = "the stored antibody {} cannot be read", "correct the patient's antibodies"
    elif unread:
        reason, test = f"the donor's stored {unread[0]} cannot be read", "correct the typing"
    elif not donor.entries:
        reason = "the patient has antibodies, and the donor has no HLA typing"
        test = "type the donor"
    else:
        gene = chain.gene if chain.gene != MOTIF else "B" if "B" in donor.gaps else "A"
        reason, test = f"antibody {{}} needs the donor typed for {gene}", f"type the donor's {gene}"
    return Finding(REVIEW, str(antibody), reason, test, antibody)


def _named(finding: Finding, rows: dict[Antibody, tuple[bool, Bead]]) -> Finding:
    """With the antibody in the reason's blank, and its MFI and date if it has them."""
    name = finding.antibody
    shown = describe(name, rows[name][1]) if name in rows and rows[name][0] else str(name)
    return finding._replace(reason=finding.reason.replace("{}", shown, 1))


@lru_cache(maxsize=256)
def _panel(beads: Beads, rules: Rules) -> Panel:
    return Panel(beads, rules)


@lru_cache(maxsize=1 << 14)
def typing_of(text: str | None) -> Typing:
    """A stored typing, which may be empty."""
    return parse_typing(text, stored=True) if text and text.strip() else ()


@lru_cache(maxsize=1 << 14)
def _refuse_unreadable(text: str | None, column: str) -> None:
    try:
        if text and text.strip():
            (parse_typing if column == "donor_hla" else parse_antibodies)(text)
    except ValueError as error:
        raise DataError([Fault(str(error), "", Place(column=column))]) from error
