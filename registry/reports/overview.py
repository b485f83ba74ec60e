"""A pool at a glance, and two runs side by side."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from registry.model import Pool, Run
from registry.model.ids import natural_order
from registry.model.people import ACTIVE, BLOOD_GROUPS, OFFERED, TRANSPLANTED, WAITING, blood_group

_UNKNOWN = "unknown"
_CPRA = {0: "0 to 19", 20: "20 to 49", 50: "50 to 84", 85: "85 to 97", 98: "98 to 100"}
_DAYS = {0: "under 3 months", 91: "3 to 6 months", 183: "6 to 12 months", 365: "1 to 2 years"} | {
    730: "over 2 years"
}


def overview(pool: Pool, today: date) -> dict[str, Any]:
    """The charts count those who are still waiting: active, paused or on offer."""
    statuses = Counter(pair.status for pair in pool.pairs.values())
    pairs = [it for it in pool.pairs.values() if it.status in WAITING]
    donors = [it for it in pool.donors.values() if it.status in WAITING]
    waits = (it.registered and max((today - it.registered).days, 0) for it in pairs)
    return {
        "pairs": len(pool.pairs),
        "donors": len(pool.donors),
        "non_directed": sum(it.patient_id is None for it in donors),
        **{status: statuses[status] for status in (ACTIVE, OFFERED, TRANSPLANTED)},
        "statuses": dict(sorted(statuses.items())),
        "patient_blood": _by_group(it.patient_blood for it in pairs),
        "donor_blood": _by_group(it.donor_blood for it in donors),
        "cpra": _by_band((it.cpra for it in pairs), _CPRA),
        "waiting": _by_band(waits, _DAYS),
    }


def _by_group(bloods: Iterable[str | None]) -> dict[str, int]:
    return _counts((blood_group(it) if it else _UNKNOWN for it in bloods), BLOOD_GROUPS)


def _by_band(values: Iterable[Any], bands: dict[int, str]) -> dict[str, int]:
    starts, labels = list(bands), list(bands.values())
    found = (_UNKNOWN if it is None else labels[bisect_right(starts, it) - 1] for it in values)
    return _counts(found, labels)


def _counts(labels: Iterable[str], order: Sequence[str]) -> dict[str, int]:
    counts = Counter(labels)
    unknown = {_UNKNOWN: counts[_UNKNOWN]} if counts[_UNKNOWN] else {}
    return {label: counts[label] for label in order} | unknown


def compare(first: Run, second: Run) -> list[dict[str, Any]]:
    """Each patient whom the two runs treat differently, with their donor in each."""
    one, other = (
        {it.patient: it.donor for exchange in run.exchanges for it in exchange.transplants}
        for run in (first, second)
    )
    return [
        {"patient": id, "first": one.get(id), "second": other.get(id)}
        for id in natural_order(one.keys() | other.keys())
        if one.get(id) != other.get(id)
    ]
