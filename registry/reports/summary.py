"""A run as flat rows, for the terminal, CSV and the report alike."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from registry.model import Exchange, Run, Transplant
from registry.model import details as shapes
from registry.model.mechanisms import details_of
from registry.model.run import BLOOD_ONLY, PROPOSED, TransplantState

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
    "transplant_status",
    "date",
    "flags",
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
        for position, transplant in enumerate(exchange.transplants, start=1):
            closing = exchange.closing_donor if position == len(exchange.transplants) else None
            values = exchange.number, exchange.kind, exchange.status, position
            ends = transplant.donor, transplant.patient, transplant.lobe, transplant.review, closing
            state = transplant.status, transplant.on, " ".join(transplant.flags)
            rows.append(dict(zip(TRANSPLANT_COLUMNS, (*values, *ends, *state), strict=True)))
    return rows


def detail_tables(run: Run) -> list[tuple[str, list[Row]]]:
    """What the mechanism found on its way, as titled tables. None is empty."""
    tables = (
        (title, build(run, details))
        for title, (shape, build) in _TABLES.items()
        if (details := details_of(run, shape))
    )
    return [(title, rows) for title, rows in tables if rows]


def proven(run: Run) -> bool | None:
    """Whether the run's search finished. None for a mechanism that cannot end early with a plan."""
    details = details_of(run, shapes.SearchDetails)
    return None if details is None else details["proven"]


def state_in_words(state: TransplantState, exchange: Exchange) -> str:
    """As in `done 2027-03-01`. Empty where the exchange's own status says it all."""
    if state.status in (exchange.status, PROPOSED) and state.on is None:
        return ""
    return f"{state.status} {state.on or ''}".strip()


def in_words(transplant: Transplant, joint: str = "to", *more: str) -> str:
    """As in `D1 to P2 (right, OVERRIDE)`."""
    flags = (flag if flag == BLOOD_ONLY else flag.upper() for flag in transplant.flags)
    marks = ", ".join(filter(None, (transplant.lobe, *flags, *more)))
    return f"{transplant.donor} {joint} {transplant.patient}" + (f" ({marks})" if marks else "")


def _objectives(run: Run, details: shapes.OptimalDetails) -> list[Row]:
    return [
        {"objective": it["name"], "value": _short(it["value"]), "bound": _short(it["bound"])}
        | {"proven": details["proven"]}
        for it in details["objectives"]
    ]


def _alternatives(run: Run, details: shapes.OptimalDetails) -> list[Row]:
    return [
        {
            "alternative": number,
            "objectives": ", ".join(
                f"{it['name']} {_short(it['value']):.12g}" for it in plan["objectives"]
            ),
            "proven": plan["proven"],
            "transplants": "; ".join(
                ", ".join(map(in_words, Exchange.from_json(it).transplants))
                for it in plan["exchanges"]
            ),
        }
        for number, plan in enumerate(details.get("alternatives", ()), start=1)
    ]


def _classes(run: Run, details: shapes.ClassDetails) -> list[Row]:
    classes = details["classes"]
    pairs = Counter(classes.values())
    left = Counter(classes.get(pair) for pair in run.unmatched)
    return [
        {"class": name, "pairs": pairs[name], "matched": pairs[name] - left[name], "meaning": says}
        for name, says in _CLASSES.items()
        if pairs[name]
    ]


def _odds(run: Run, details: shapes.LotteryDetails) -> list[Row]:
    """Pairs with the same chance share a row, worst chance first."""
    by_chance: dict[Fraction, list[str]] = {}
    for pair, chance in details["probabilities"].items():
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


def _helpers(run: Run, details: shapes.AltruisticDetails) -> list[Row]:
    needed = set(details["needed"])
    return [{"pair": pair, "always_needed": pair in needed} for pair in details["helpers"]]


def _steps(run: Run, details: shapes.LiverDetails) -> list[Row]:
    return [
        {
            "step": step.get("step", number),
            "stage": step["stage"],
            "pair": step["pair"],
            "decision": step["decision"],
            "best_partners": ", ".join(step["best"]),
        }
        for number, step in enumerate(details["steps"], start=1)
    ]


def _beside_alone(run: Run, details: shapes.HospitalDetails) -> list[Row]:
    return [
        {
            "hospital": name,
            "matched": it["matched"],
            "alone": it["alone"],
            "gain": it["matched"] - it["alone"],
            "flag": "fewer than alone" if it["matched"] < it["alone"] else "",
        }
        for name, it in details["hospitals"].items()
    ]


def _credits(run: Run, details: shapes.CreditDetails) -> list[Row]:
    hospitals = details["hospitals"]
    return [
        {
            "turn": turn,
            "hospital": name,
            "disclosed": hospitals[name]["disclosed"],
            "matched": hospitals[name]["matched"],
            "opening": _short(hospitals[name]["opening"]),
            "closing": _short(hospitals[name]["closing"]),
        }
        for turn, name in enumerate(details["hospital_order"], start=1)
        if name in hospitals
    ]


def _movements(run: Run, details: shapes.CreditDetails) -> list[Row]:
    return [
        {"hospital": it["hospital"], "amount": _short(it["amount"]), "for": it["kind"]}
        for it in details["movements"]
    ]


def _short(number: float | None) -> float | None:
    return None if number is None else round(number, 6) + 0  # adding 0 turns -0.0 into 0.0


_TABLES: dict[str, tuple[type[Any], Callable[[Run, Any], list[Row]]]] = {
    "Objectives": (shapes.OptimalDetails, _objectives),
    "Next best plans": (shapes.OptimalDetails, _alternatives),
    "Classes": (shapes.ClassDetails, _classes),
    "Lottery odds": (shapes.LotteryDetails, _odds),
    "Compatible pairs asked to swap": (shapes.AltruisticDetails, _helpers),
    "Steps": (shapes.LiverDetails, _steps),
    "Credits": (shapes.CreditDetails, _credits),
    "Credit movements": (shapes.CreditDetails, _movements),
    "Hospitals": (shapes.HospitalDetails, _beside_alone),
}
