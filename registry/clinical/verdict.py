"""The rules for one donor and one patient, with the reason.

`edges.py` applies the same rules to a whole pool at once. The two are written apart on purpose:
the checker judges every transplant here, so a slip in the fast version cannot reach a result.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from registry.clinical.blood import blood_fits
from registry.clinical.limits import beyond_limits
from registry.clinical.liver import choose_lobe, is_sized, misfits, why_no_lobe
from registry.clinical.obstacle import ANTIBODIES, BLOOD, CLEAR, CONFLICT, REVIEW, SIZE, Obstacle
from registry.clinical.wording import worded
from registry.model import Donor, Link, Pair, Pool
from registry.model.pool import KIDNEY, LISTED, LIVER
from registry.model.run import BLOOD_ONLY, OVERRIDE

if TYPE_CHECKING:
    from registry.clinical.hla import Crossmatcher

__all__ = ["CLEAR", "CONFLICT", "REVIEW", "Judge", "Verdict"]


class Verdict(NamedTuple):
    """`cause` is what decided: blood, age, limits, size, antibodies, own-donor, blocked, failed,
    erased, unlisted, link (an operator's yes), or rules when every rule passed.

    `flags` says what the transplant rests on, and `test` what would settle a review.
    """

    result: str
    cause: str
    reason: str
    lobe: str | None = None
    flags: tuple[str, ...] = ()
    test: str = ""


class Judge:
    """Medical fit only: neither status nor consent is looked at."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._listed = pool.compatibility == LISTED

    @cached_property
    def crossmatcher(self) -> "Crossmatcher":
        from registry.clinical.hla import Crossmatcher

        return Crossmatcher(self.pool.settings, stored=True)

    def verdict(self, donor_id: str, patient_id: str) -> Verdict:
        pool = self.pool
        found = self._today(pool.donors[donor_id], pool.pairs[patient_id])
        if pool.recorded is not None:
            found = self._as_recorded(donor_id, patient_id, found)
        if found.result == CONFLICT:
            return found._replace(flags=())
        blood_only = pool.organ == KIDNEY and not (self._listed or pool.has_antibodies)
        flags = (REVIEW,) * (found.result == REVIEW) + (BLOOD_ONLY,) * blood_only
        return found._replace(flags=found.flags + flags)

    def _today(self, donor: Donor, pair: Pair) -> Verdict:
        if donor.erased or pair.erased:
            return Verdict(CONFLICT, "erased", "one of the two was erased")
        link = self.pool.links.get((donor.id, pair.id))
        if link is not None and link.compatible is False:
            note = f": {link.reason}" if link.reason else ""
            if link.failed:
                return Verdict(CONFLICT, "failed", f"failed when it was offered{note}")
            return Verdict(CONFLICT, "blocked", f"blocked by a link{note}")
        if link is not None and link.compatible:
            return self._allowed(donor, pair, link)
        own_kidney = self.pool.organ == KIDNEY and donor.patient_id == pair.id
        if own_kidney and donor.compatible_pair:
            return self._allowed(donor, pair, None)
        if self._listed:
            return Verdict(CONFLICT, "unlisted", "no link lists this transplant")
        by_rules = self.by_rules(donor, pair)
        if not own_kidney or by_rules.result == CONFLICT:
            return by_rules
        return Verdict(CONFLICT, "own-donor", "the patient's own donor, and not a compatible pair")

    def by_rules(self, donor: Donor, pair: Pair) -> Verdict:
        """What blood, age, limits, size and antibodies say, whatever the links do."""
        found: list[Obstacle] = []
        for obstacle in self._by_rules(donor, pair, None):
            if found and found[-1].result == CONFLICT and found[-1].cause != obstacle.cause:
                break
            found.append(obstacle)
        lobe = choose_lobe(donor, pair, self.pool.settings) if self.pool.organ == LIVER else None
        if found:
            return _worst(found, lobe)
        passed = [f"blood group {donor.donor_blood} to {pair.patient_blood} fits"]
        if lobe:
            passed.append(f"the {lobe} lobe serves")
        if self.pool.has_antibodies:
            passed.append(self.crossmatcher.why_clear(pair))
        return Verdict(CLEAR, "rules", "; ".join(passed), lobe)

    def obstacles(self, donor: Donor, pair: Pair, lobe: str | None = None) -> list[Obstacle]:
        """All that a link would have to overrule, to give this lobe if it names one."""
        found = self._by_rules(donor, pair, lobe if self.pool.organ == LIVER else None)
        if not self._listed:
            return list(found)
        # The list is the laboratory's word, and need not come with the data behind it.
        return [
            it
            for it in found
            if not (it.cause == BLOOD and None in (donor.donor_blood, pair.patient_blood))
            and not (it.cause == SIZE and it.subject.endswith("unknown"))
            and not (it.cause == ANTIBODIES and it.result == REVIEW)
        ]

    def accepted(self, found: Iterable[Obstacle], link: Link | None) -> list[Obstacle]:
        """Those of `found` that a link covers when it is given; without one, compatible_pair."""
        if link is not None and link.stale:  # the data changed, and nobody has looked since
            return []
        if link is not None and (link.reason or not self._listed):
            return list(found)
        if self._listed:
            kinds = (BLOOD, ANTIBODIES, SIZE)
            return [it for it in found if it.cause in kinds and it.result == CONFLICT]
        return [it for it in found if (it.cause, it.result) == (ANTIBODIES, REVIEW)]

    def uncovered(self, found: list[Obstacle], donor: Donor, link: Link | None) -> list[Obstacle]:
        covers = donor.compatible_covers if link is None else link.covers
        if covers is None and not self.pool.settings.stamped:  # as if it were given just now
            words = {it.word for it in self.accepted(found, link)}
        else:
            words = set((covers or "").split())
        return [it for it in found if not it.covered_by(words)]

    def _allowed(self, donor: Donor, pair: Pair, link: Link | None) -> Verdict:
        """A transplant that a link allows, or else compatible_pair."""
        lobe = link.lobe if link and self.pool.organ == LIVER else None
        found = self.obstacles(donor, pair, lobe)
        left = self.uncovered(found, donor, link)
        own = self.pool.organ == KIDNEY and donor.patient_id == pair.id
        undeclared = own and not (donor.compatible_pair or self._listed)
        stale = link is not None and link.stale
        flags = (OVERRIDE,) * (len(left) < len(found) or undeclared or stale)
        note = f": {link.reason}" if link and link.reason else ""
        if left and (not stale or any(it.result == CONFLICT for it in left)):
            said = "the link" if link else "compatible_pair"
            return _worst(left, lobe, f", which {said} does not cover")._replace(flags=flags)
        if stale:
            reason = f"allowed before the clinical data changed{note}"
            return Verdict(REVIEW, "link", reason, lobe, flags, "give the link a new reason")
        reason = f"allowed by a link{note}" if link else "declared a compatible pair"
        return Verdict(CLEAR, "link", reason, lobe, flags)

    def _by_rules(self, donor: Donor, pair: Pair, named: str | None) -> Iterator[Obstacle]:
        pool, settings = self.pool, self.pool.settings
        if not blood_fits(donor.donor_blood, pair.patient_blood, pair.accepts_blood):
            groups = donor.donor_blood or "?", pair.patient_blood or "?"
            reason = f"blood group {' to '.join(groups)} is incompatible"
            yield Obstacle(CONFLICT, BLOOD, ">".join(groups), reason)
        yield from beyond_limits(donor, pair, settings)
        if pool.organ == LIVER:
            lobe = named or choose_lobe(donor, pair, settings)
            if lobe is None or not is_sized(donor, pair, lobe, settings):
                reason = why_no_lobe(donor, pair, settings)
                yield Obstacle(CONFLICT, SIZE, f"{lobe}:unknown", reason)
            if lobe is not None:
                yield from misfits(donor, pair, lobe, settings)
        if pool.has_antibodies:
            yield from self.crossmatcher.obstacles(donor.donor_hla, pair)

    def _as_recorded(self, donor: str, patient: str, today: Verdict) -> Verdict:
        """What the rules gave when a run was made, with today's reason if that still holds."""
        recorded = self.pool.recorded
        then = recorded.result(donor, patient) if recorded else None
        if then is None or then == (today.result, today.lobe):
            return today
        result, lobe = then
        cause = today.cause if today.cause not in ("rules", "link") else self._likeliest_cause()
        reason = f"{result} under the rules that the run was made by"
        return Verdict(result, "rules" if result == CLEAR else cause, reason, lobe, today.flags)

    def _likeliest_cause(self) -> str:
        return SIZE if self.pool.organ == LIVER and not self.pool.has_antibodies else ANTIBODIES


def _worst(found: list[Obstacle], lobe: str | None, remark: str = "") -> Verdict:
    conflicts = [it for it in found if it.result == CONFLICT]
    named = [it for it in conflicts if it.cause == conflicts[0].cause] or found
    reason, test = worded([it.reason for it in named], [it.test for it in named], remark)
    return Verdict(named[0].result, named[0].cause, reason, None if conflicts else lobe, (), test)
