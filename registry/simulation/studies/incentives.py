"""Whether a hospital gains under `rcm`, `xcm` and `bonus` by the canonical deviation: matching
what it can by itself, and reporting only the rest."""

from collections.abc import Iterator, Sequence
from itertools import product

from numpy.random import Generator

from registry.matching.hospitals import MATCHERS, own_matchings, utilities
from registry.simulation.arguments import require_whole
from registry.simulation.charts import Panel, series_of
from registry.simulation.studies import Measures, Row
from registry.simulation.studies import _toulis_parkes_tables as paper
from registry.simulation.studies._hospitals import Setting, beside, cross, draw_market, model_name
from registry.simulation.tally import Tally

TRUTHFUL, ONE_DEVIATES, ALL_DEVIATE = PROFILES = ("truthful", "one-deviates", "all-deviate")
# All deviate but one. It is shown as `holdout`, in the row where all deviate.
_ONE_HOLDS_OUT = "one-holds-out"


def settings(
    hospitals: Sequence[int] = (),
    pairs: Sequence[int] = (),
    pra: Sequence[str] = (),
    max_cycle: Sequence[int] = (),
) -> list[Setting]:
    """Given no sizes, the paper's three ways to divide 72 pairs."""
    require_whole("hospitals", *hospitals, least=2)
    main_hospitals, main_pairs = paper.MAIN_SHAPE
    shapes = product(hospitals or (main_hospitals,), pairs or (main_pairs,))
    return cross(shapes if hospitals or pairs else paper.SHAPES, pra, max_cycle)


def trial(setting: Setting, rng: Generator) -> Measures:
    """Every mechanism and profile on one pool. The first hospital is the one that differs."""
    market, lots = draw_market(setting, rng)
    own = own_matchings(market, lots, setting.max_cycle)
    first, *others = market.hospitals
    deviators = {
        TRUTHFUL: [],
        ONE_DEVIATES: [first],
        ALL_DEVIATE: [first, *others],
        _ONE_HOLDS_OUT: others,
    }
    measures: dict[object, float] = {}
    for (name, matcher), profile in product(MATCHERS.items(), deviators):
        hidden = [cycle for hospital in deviators[profile] for cycle in own[hospital]]
        matched = utilities(market, matcher, hidden, lots, setting.max_cycle)
        measures[name, profile, "first"] = matched[first]
        measures[name, profile, "total"] = total = sum(matched.values())
        measures[name, profile, "each"] = total / setting.hospitals
    return measures


def rows(setting: Setting, tally: Tally) -> Iterator[Row]:
    maximum = "rcm", TRUTHFUL, "total"
    for name, profile in product(MATCHERS, PROFILES):
        lone = profile == ONE_DEVIATES
        gain = tally.ratio((name, ONE_DEVIATES, "first"), (name, TRUTHFUL, "first"))
        holdout = tally.mean((name, _ONE_HOLDS_OUT, "first"))
        ours = {
            "matched": tally.mean((name, profile, "first" if lone else "each")),
            "gain": gain if lone else None,
            "holdout": holdout if profile == ALL_DEVIATE else None,
            "total": tally.mean((name, profile, "total")),
            "efficiency": tally.ratio((name, profile, "total"), maximum),
        }
        yield {
            **setting._asdict(),
            "mechanism": name,
            "profile": profile,
            **beside(ours, paper.incentives(*setting, name, profile)),
        }


def panels(rows: Sequence[Row]) -> list[Panel]:
    """For each model, the lone deviator's gain in percent, which is 0 where hiding is useless."""

    def percent(ratio: float | None, less: float = 1) -> float | None:
        return None if ratio is None else 100 * (ratio - less)

    by_model: dict[str, list[Row]] = {}
    for row in rows:
        if row["profile"] == ONE_DEVIATES:
            by_model.setdefault(model_name(row), []).append(
                {
                    "mechanism": row["mechanism"],
                    "shape": f"{row['hospitals']} × {row['pairs']}",
                    "gain": percent(row["gain"]),
                    "gain_se": percent(row["gain_se"], less=0),
                    "published": percent(row["published_gain"]),
                }
            )
    return [
        Panel(
            model.capitalize().replace("pra", "PRA"),
            "Hospitals × pairs at each",
            "What one hospital gains by hiding, %",
            series_of(points, lambda point: point["mechanism"], "shape", "gain"),
        )
        for model, points in by_model.items()
    ]
