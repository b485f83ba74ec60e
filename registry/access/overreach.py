"""What a hospital may not change, even among the things that it sees."""

from collections.abc import Iterator

from registry.access.rules import LABORATORY_FIELDS
from registry.model import Actor, ForbiddenError, Hospital, Pair, Pool
from registry.model.actor import LABORATORY
from registry.model.ids import name_some
from registry.model.records import values_of


def refuse_overreach(actor: Actor, before: Pool, after: Pool) -> None:
    """Both pools are the hospital's view."""
    own = ((actor.hospital or "").casefold(), "")
    if elsewhere := [it.id for it in after.everyone() if (it.hospital or "").casefold() not in own]:
        raise ForbiddenError(
            f"{actor.hospital} can register only its own people, and these name another "
            f"hospital: {name_some(dict.fromkeys(elsewhere))}. Leave them out, or ask the "
            "programme to transfer them.",
            option="hospital",
        )
    if any(
        getattr(before, it) != getattr(after, it) for it in ("organ", "compatibility", "settings")
    ):
        raise ForbiddenError(
            "Only the programme can change a pool's organ, compatibility or settings. "
            "Leave them out.",
            option="settings",
        )
    for name, record in after.hospitals.items():
        if name.casefold() not in own or record != before.hospitals.get(name, Hospital(name)):
            raise ForbiddenError(
                "Only the programme can load the table of hospitals, with their credits. "
                "Leave it out."
            )
    if actor.role == LABORATORY and (beyond := list(_beyond_the_laboratory(before, after))):
        raise ForbiddenError(
            f"A laboratory changes only HLA and antibodies, and this would change "
            f"{name_some(dict.fromkeys(beyond))}. Leave that to the hospital's coordinator.",
            option=beyond[0].partition(" ")[0],
        )


def _beyond_the_laboratory(before: Pool, after: Pool) -> Iterator[str]:
    """A new antibody may end a compatible pair, or put an override in doubt. It allows nothing."""
    for person in after.everyone():
        old = (before.pairs if isinstance(person, Pair) else before.donors).get(person.id)
        if old is None:
            yield f"who is registered ({person.id})"
        elif old != person:
            for name, value in values_of(person).items():
                follows = name in ("compatible_pair", "compatible_covers", "hospital") and not value
                if value != getattr(old, name) and name not in LABORATORY_FIELDS and not follows:
                    yield f"{name} of {person.id}"
    for ends, link in after.links.items():
        was = before.links.get(ends)
        ended = link.compatible is False and after.donors[ends[0]].patient_id == ends[1]
        if link != was and not (was and (ended or link == was._replace(stale=True))):
            yield f"the link from {ends[0]} to {ends[1]}"
