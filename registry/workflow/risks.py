"""The changes that are not safe to take from an old sheet."""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import Any

from registry.model import Pool
from registry.model.beads import decode_beads, encode_beads
from registry.model.changes import link_values
from registry.model.held import LINK, Held
from registry.model.hla import parse_antibodies
from registry.model.people import Donor, Person, kind_of
from registry.model.pool import LISTED

Rule = tuple[str, Callable[[Any, Any], bool]]


def _antibodies(text: str | None) -> frozenset[object]:
    try:
        return frozenset(parse_antibodies(text or "none"))
    except ValueError:  # stored under an older grammar
        return frozenset([text])


def _words(text: str | None) -> frozenset[object]:
    return frozenset((text or "").split())


def _beads(text: str | None) -> frozenset[object]:
    return frozenset(decode_beads(text))


# The fields that hold sets, which are the same however they are spelt.
_SETS = {
    "unacceptable_antigens": _antibodies,
    "acceptable_antigens": _antibodies,
    "beads": _beads,
    "accepts_blood": _words,
}
_YES = {False: 0, None: 1, True: 2}


def _loses(field: str) -> Callable[[Any, Any], bool]:
    return lambda before, after: bool(_SETS[field](before) - _SETS[field](after))


def _gains(field: str) -> Callable[[Any, Any], bool]:
    return lambda before, after: bool(_SETS[field](after) - _SETS[field](before))


_DROPS, _CONSENTS, _LIFTS = "drop an antibody", "restore a consent", "lift a limit"
_FLOOR: Rule = _LIFTS, lambda before, after: (after or 0) < (before or 0)
_CEILING: Rule = (
    _LIFTS,
    lambda old, new: (inf if new is None else new) > (inf if old is None else old),
)
_BLOOD: Rule = "change a blood group", lambda before, _: before is not None
_RULES: Mapping[str, Rule] = {
    "unacceptable_antigens": (_DROPS, _loses("unacceptable_antigens")),
    "beads": (_DROPS, _loses("beads")),
    "acceptable_antigens": (_DROPS, _gains("acceptable_antigens")),
    "accepts_blood": (_CONSENTS, _gains("accepts_blood")),
    "will_swap": (_CONSENTS, lambda before, after: _YES[after] > _YES[before]),
    "right_lobe_willing": (_CONSENTS, lambda _, after: bool(after)),
    "prefers_direct": (_CONSENTS, lambda _, after: after is False),
    "compatible_pair": ("lift a block", lambda _, after: bool(after)),
    "min_graft_ml": _FLOOR,
    "min_donor_age": _FLOOR,
    "max_graft_ml": _CEILING,
    "max_donor_age": _CEILING,
    "max_donor_bmi": _CEILING,
    "patient_blood": _BLOOD,
    "donor_blood": _BLOOD,
    "hospital": ("change a hospital", lambda before, _: before is not None),
}


def risky_changes(stored: Pool, new: Pool) -> list[Held]:
    """Those that drop an antibody, restore a consent, lift a block or a limit, or change a blood
    group or a hospital."""
    found: list[Held] = []
    for person in stored.everyone():
        now = (new.donors if isinstance(person, Donor) else new.pairs)[person.id]
        if now is not person and now != person:
            found += _of_person(person, now)
    return [*found, *_of_links(stored, new)]


def _of_person(person: Person, now: Person) -> Iterator[Held]:
    follows_pair = isinstance(now, Donor) and now.patient_id is not None
    moved = getattr(person, "patient_id", None) != getattr(now, "patient_id", None)
    for field, (why, is_risky) in _RULES.items():
        before, after = getattr(person, field, None), getattr(now, field, None)
        if (field == "hospital" and follows_pair) or (field == "compatible_pair" and moved):
            continue
        if before != after and is_risky(before, after):
            yield Held(kind_of(person), person.id, field, before, after, why)


def _of_links(stored: Pool, new: Pool) -> Iterator[Held]:
    keys = [key for key, link in stored.links.items() if link.compatible is False]
    if new.compatibility != LISTED:  # where a link that says yes lifts the rules' own block
        keys += [
            key
            for key, link in new.links.items()
            if link.compatible and key in stored.links and stored.links[key].compatible is None
        ]
    for key in keys:
        before, after = stored.links[key], new.links.get(key)
        if after is None or after.compatible is not False:
            values = link_values(before), after and link_values(after)
            yield Held("donor", key[0], LINK, *values, "lift a block", key[1])


def same_value(field: str, one: Any, other: Any) -> bool:
    if field == LINK:
        return (one or {}).get("compatible") == (other or {}).get("compatible")
    if field in _SETS:
        return _SETS[field](one) == _SETS[field](other)
    if field in ("right_lobe_willing", "compatible_pair"):
        return bool(one) == bool(other)
    return bool(one == other)


def meanwhile(change: Held) -> Any:
    """What is stored while the change is held. A new antibody never waits."""
    if change.field == "beads":
        return encode_beads([*decode_beads(change.before), *decode_beads(change.after)])
    if change.field == "unacceptable_antigens":
        gained = _antibodies(change.after) - _antibodies(change.before)
        return " ".join([change.before, *sorted(map(str, gained))])
    return change.before
