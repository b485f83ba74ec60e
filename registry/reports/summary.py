"""A run as flat rows, for the terminal, CSV and the report alike."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from registry.model import Run

Row = dict[str, Any]

TRANSPLANT_COLUMNS = (
    "exchange",
    "kind",
    "status",
    "position",
    "donor",
    "patient",
    "lobe",
    "review",
    "closing_donor",
)
_CLASSES = {
    "underdemanded": "Some largest matching leaves the pair out",
    "overdemanded": "Always matched, and sought by underdemanded pairs",
    "perfectly-matched": "Always matched, and no partner for an underdemanded pair",
}


def transplant_rows(run: Run) -> list[Row]:
    """One row for each transplant. A chain's last row names its closing donor."""
    rows = []
    for exchange in run.exchanges:
        for position, gift in enumerate(exchange.transplants, start=1):
            closing = exchange.closing_donor if position == len(exchange.transplants) else None
            values = exchange.number, exchange.kind, exchange.status, position
            more = gift.donor, gift.patient, gift.lobe, gift.review, closing
            rows.append(dict(zip(TRANSPLANT_COLUMNS, (*values, *more), strict=True)))
    return rows


def detail_tables(run: Run) -> list[tuple[str, list[Row]]]:
    """What the mechanism found on its way, as titled tables. None is empty."""
    tables = ((title, build(run)) for title, build in _TABLES.items())
    return [(title, rows) for title, rows in tables if rows]


def _objectives(run: Run) -> list[Row]:
    return [
        {"objective": it["name"], "value": _short(it["value"]), "bound": _short(it["bound"])}
        | {"proven": run.details["proven"]}
        for it in run.details.get("objectives", ())
    ]


def _alternatives(run: Run) -> list[Row]:
    return [
        {
            "alternative": number,
            "objectives": ", ".join(
                f"{it['name']} {_short(it['value']):.12g}" for it in plan["objectives"]
            ),
            "proven": plan["proven"],
            "gifts": "; ".join(
                ", ".join(f"{gift['donor']} to {gift['patient']}" for gift in it["transplants"])
                for it in plan["exchanges"]
            ),
        }
        for number, plan in enumerate(run.details.get("alternatives", ()), start=1)
    ]


def _classes(run: Run) -> list[Row]:
    classes = run.details.get("classes", {})
    pairs = Counter(classes.values())
    left = Counter(classes.get(pair) for pair in run.unmatched)
    return [
        {"class": name, "pairs": pairs[name], "matched": pairs[name] - left[name], "meaning": says}
        for name, says in _CLASSES.items()
        if pairs[name]
    ]


def _odds(run: Run) -> list[Row]:
    """Pairs with the same chance share a row, worst chance first."""
    if run.mechanism != "egalitarian":
        return []
    by_chance: dict[Fraction, list[str]] = {}
    for pair, chance in run.details.get("probabilities", {}).items():
        by_chance.setdefault(Fraction(chance), []).append(pair)
    unmatched = set(run.unmatched)
    return [
        {
            "chance": str(chance),
            "percent": round(float(100 * chance), 1),
            "pairs": len(pairs),
            "matched": len(set(pairs) - unmatched),
            "who": ", ".join(pairs),
        }
        for chance, pairs in sorted(by_chance.items())
    ]


def _helpers(run: Run) -> list[Row]:
    needed = set(run.details.get("needed", ()))
    return [
        {"pair": pair, "always_needed": pair in needed} for pair in run.details.get("helpers", ())
    ]


def _steps(run: Run) -> list[Row]:
    return [
        {
            "step": step.get("step", number),
            "stage": step["stage"],
            "pair": step["pair"],
            "decision": step["decision"],
            "best_partners": ", ".join(step["best"]),
        }
        for number, step in enumerate(run.details.get("steps", ()), start=1)
    ]


def _beside_alone(run: Run) -> list[Row]:
    return [
        {
            "hospital": name,
            "matched": it["matched"],
            "alone": it["alone"],
            "gain": it["matched"] - it["alone"],
            "flag": "fewer than alone" if it["matched"] < it["alone"] else "",
        }
        for name, it in run.details.get("hospitals", {}).items()
    ]


def _credits(run: Run) -> list[Row]:
    order = run.details.get("hospital_order", ())
    hospitals = run.details.get("hospitals", {})
    return [
        {
            "turn": turn,
            "hospital": name,
            "disclosed": hospitals[name]["disclosed"],
            "matched": hospitals[name]["matched"],
            "opening": _short(hospitals[name]["opening"]),
            "closing": _short(hospitals[name]["closing"]),
        }
        for turn, name in enumerate(order, start=1)
        if name in hospitals
    ]


def _movements(run: Run) -> list[Row]:
    return [
        {"hospital": it["hospital"], "amount": _short(it["amount"]), "for": it["kind"]}
        for it in run.details.get("movements", ())
    ]


def _short(number: float | None) -> float | None:
    return None if number is None else round(number, 6) + 0  # adding 0 turns -0.0 into 0.0


_TABLES: dict[str, Callable[[Run], list[Row]]] = {
    "Objectives": _objectives,
    "Next best plans": _alternatives,
    "Classes": _classes,
    "Lottery odds": _odds,
    "Compatible pairs asked to swap": _helpers,
    "Steps": _steps,
    "Credits": _credits,
    "Credit movements": _movements,
    "Hospitals": _beside_alone,
}
