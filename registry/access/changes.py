"""A hospital's part of a list of changes, or of the history."""

from collections.abc import Iterable
from typing import Any

from registry.access.view import ELSEWHERE, View
from registry.model.changes import Change, Values
from registry.model.events import Event

_PAIR_IDS = ("patient_id", "bridged_from")
_TO, _FROM = "link to ", "link from "


def own_changes(view: View, changes: Iterable[Change]) -> tuple[Change, ...]:
    """Of what it has just done."""
    return tuple(filter(None, (_own_change(view, it, by_itself=True) for it in changes)))


def own_entry(view: View, event: Event) -> dict[str, Any] | None:
    """Another's reason, or the name of their file, may be about their own people."""
    by_itself = event.hospital == view.hospital
    change = _own_change(view, event.as_change(), by_itself)
    if change is None:
        return None
    entry = event.to_json() | {"before": change.before, "after": change.after}
    if not by_itself:
        entry["cause"] = "load" if event.cause.startswith("load") else event.cause.partition(":")[0]
        if event.hospital is not None:
            entry |= {"by": ELSEWHERE, "hospital": None}
    return {"kind": change.kind, "id": change.id} | entry


def _own_change(view: View, change: Change, by_itself: bool) -> Change | None:
    names = {"pair": view.pair_names, "donor": view.donor_names}.get(change.kind, {})
    if change.id not in names:
        return None
    before, after = (_own_values(view, it, by_itself) for it in (change.before, change.after))
    if (change.before or change.after) and not (before or after):
        return None
    return Change(change.kind, names[change.id], change.change, before, after)


def _own_values(view: View, values: Values, by_itself: bool) -> Values:
    own: Values = {}
    for key, value in values.items():
        if key.startswith(_TO):
            if (patient := key.removeprefix(_TO)) in view.pair_names:
                own[_TO + view.pair_names[patient]] = value
        elif key.startswith(_FROM):
            if (donor := key.removeprefix(_FROM)) in view.donor_names:
                own[_FROM + view.donor_names[donor]] = value
            elif by_itself:  # its own decline or crossmatch; an earlier reason may be another's
                own[f"{_FROM}a donor {ELSEWHERE}"] = value and {
                    "compatible": value.get("compatible")
                }
        elif key in _PAIR_IDS:
            own[key] = value and view.pair_names.get(value, ELSEWHERE)
        elif key == "id":
            own[key] = value and value.removeprefix(f"{view.hospital}/")
        elif key != "own_id":
            own[key] = value
    return own
