"""The rules for one donor and one patient, with the reason.

`edges.py` applies the same rules to a whole pool at once. The two are written apart on purpose:
the checker judges every gift here, so a slip in the fast version cannot reach a result.
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from registry.clinical.blood import blood_fits
from registry.clinical.liver import choose_lobe, why_no_lobe
from registry.model import Donor, Link, Pair, Pool
from registry.model.pool import KIDNEY, LISTED, LIVER

if TYPE_CHECKING:
    from registry.clinical.hla import Crossmatcher

CLEAR = "clear"
REVIEW = "review"
CONFLICT = "conflict"


class Verdict(NamedTuple):
    """`cause` is what decided: blood, antibodies, size, own-donor, blocked, failed, unlisted,
    link (an operator's yes), or rules when every rule passed."""

    result: str
    cause: str
    reason: str
    lobe: str | None = None
    flags: tuple[str, ...] = ()


class Judge:
    """Medical fit only: neither status nor consent is looked at."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    @cached_property
    def _crossmatcher(self) -> "Crossmatcher":
        from registry.clinical.hla import Crossmatcher

        return Crossmatcher(self.pool.settings)

    def verdict(self, donor_id: str, patient_id: str) -> Verdict:
        pool = self.pool
        donor, pair = pool.donors[donor_id], pool.pairs[patient_id]
        link = pool.links.get((donor_id, patient_id))
        if link is not None and link.compatible is not None:
            return _stated(link, pool.organ)
        own_kidney = pool.organ == KIDNEY and donor.patient_id == patient_id
        declared = Verdict(CLEAR, "link", "declared a compatible pair")
        if pool.compatibility == LISTED:
            if own_kidney and donor.compatible_pair:
                return declared
            return Verdict(CONFLICT, "unlisted", "no link lists this gift")
        by_rules = self.by_rules(donor, pair)
        if not own_kidney or by_rules.result == CONFLICT:
            return by_rules
        if donor.compatible_pair:
            return declared
        return Verdict(CONFLICT, "own-donor", "the patient's own donor, and not a compatible pair")

    def by_rules(self, donor: Donor, pair: Pair) -> Verdict:
        """What blood, size and antibodies say, whatever the links do."""
        blood = f"blood group {donor.donor_blood or '?'} to {pair.patient_blood or '?'}"
        if not blood_fits(donor.donor_blood, pair.patient_blood, pair.accepts_blood):
            return Verdict(CONFLICT, "blood", f"{blood} is incompatible")
        passed, lobe = [f"{blood} fits"], None
        if self.pool.organ == LIVER:
            lobe = choose_lobe(donor, pair, self.pool.settings)
            if lobe is None:
                return Verdict(CONFLICT, "size", why_no_lobe(donor, pair, self.pool.settings))
            passed.append(f"the {lobe} lobe serves")
        if self.pool.has_antibodies:
            result, reason = self._crossmatcher.check(donor.donor_hla, pair.unacceptable_antigens)
            if result != CLEAR:
                return Verdict(result, "antibodies", reason, lobe if result == REVIEW else None)
            passed.append(reason)
        return Verdict(CLEAR, "rules", "; ".join(filter(None, passed)), lobe)


def _stated(link: Link, organ: str) -> Verdict:
    note = f": {link.reason}" if link.reason else ""
    if link.failed:
        return Verdict(CONFLICT, "failed", f"failed when it was offered{note}")
    if not link.compatible:
        return Verdict(CONFLICT, "blocked", f"blocked by a link{note}")
    lobe = link.lobe if organ == LIVER else None
    if link.stale:
        return Verdict(REVIEW, "link", f"allowed before the clinical data changed{note}", lobe)
    return Verdict(CLEAR, "link", f"allowed by a link{note}", lobe)
