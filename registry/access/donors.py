"""The donors who fit one patient. Another hospital's are shown only under an alias."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from registry.access.ids import alias
from registry.access.rules import SHOWN_OF_A_DONOR
from registry.access.view import View
from registry.clinical.liver import lobe_volumes
from registry.clinical.verdict import CONFLICT, Judge
from registry.model import Donor, Link, NotFoundError, Pool
from registry.model.ids import natural_key
from registry.model.people import ACTIVE

DECLINED = "declined"
_POSITIVE = re.compile(r"declined by [^:]* \(crossmatch\)")


def refusal_by(hospital: str | None, cause: str) -> str:
    """How the reason of a block begins, by which a hospital knows its own."""
    return f"declined by {hospital or 'the programme'} ({cause})"


def is_refusal_by(hospital: str | None, link: Link | None) -> bool:
    if link is None or link.compatible is not False or link.failed:
        return False
    opening = "declined by " if hospital is None else f"declined by {hospital} ("
    return (link.reason or "").startswith(opening)


def is_positive_crossmatch(link: Link) -> bool:
    return link.compatible is False and bool(_POSITIVE.match(link.reason or ""))


def may_take_back(hospital: str | None, link: Link | None) -> bool:
    """A decline is a choice, and a positive crossmatch is not."""
    return link is not None and is_refusal_by(hospital, link) and not is_positive_crossmatch(link)


def possible_donors(
    view: View, judge: Judge, secret: bytes, patient: str, donors: Iterable[str]
) -> list[dict[str, Any]]:
    """Its own donors first. The others go by alias, since the order of their ids tells too."""
    rows = _rows(view, judge, secret, patient, donors)
    return sorted(rows, key=lambda row: (not row["own"], natural_key(row["donor"])))


def _rows(
    view: View, judge: Judge, secret: bytes, patient: str, donors: Iterable[str]
) -> Iterator[dict[str, Any]]:
    pool = view.whole
    for donor in (pool.donors[id] for id in donors):
        if not _in_play(pool, donor) and donor.patient_id != patient:
            continue
        verdict, link = judge.verdict(donor.id, patient), pool.links.get((donor.id, patient))
        declined = is_refusal_by(view.hospital, link)
        if verdict.result == CONFLICT and not declined:
            continue
        own, reason = donor.id in view.donor_names, verdict.reason
        if link is not None and link.reason and not (own or declined):
            reason = reason.replace(f": {link.reason}", "")  # it may be a note on the donor
        yield {
            "donor": view.donor_names.get(donor.id) or alias(secret, pool.name, donor.id, patient),
            "own": own,
            **{name: getattr(donor, name) for name in SHOWN_OF_A_DONOR},
            "lobe": verdict.lobe,
            "graft_ml": lobe_volumes(donor)[verdict.lobe] if verdict.lobe else None,
            "result": DECLINED if declined else verdict.result,
            "reason": link.reason if link and declined else reason,
            "test": verdict.test or None,
            "flags": list(verdict.flags),
            "may_take_back": may_take_back(view.hospital, link),
        }


def _in_play(pool: Pool, donor: Donor) -> bool:
    pair = pool.pairs.get(donor.patient_id or "")
    return donor.status == ACTIVE and (pair is None or (pair.status == ACTIVE and not pair.orphan))


def donor_known_as(
    view: View, secret: bytes, typed: str, patient: str, linked: Mapping[str, bool]
) -> str:
    """Its own donor, an alias for this patient, or a partner who has been offered to them.

    `linked` has the donors with an edge or a link to the patient, and whether each was offered.
    """
    pool = view.whole
    known = {alias(secret, pool.name, id, patient): id for id in linked}
    known |= {view.donor_name(id): id for id, offered in linked.items() if offered}
    known |= view.donor_ids
    if (found := known.get(typed) or known.get(typed.removeprefix("donor:"))) is None:
        raise NotFoundError(f"Pool {pool.name!r} has no donor {typed!r}.", option="donor")
    return found
