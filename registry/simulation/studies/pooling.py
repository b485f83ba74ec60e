"""What each hospital gains when all pool their pairs, beside the square-root law."""

from collections.abc import Iterator, Sequence
from itertools import product

from numpy.random import Generator

from registry.matching.hospitals import most_matched
from registry.simulation.charts import Panel, series_of
from registry.simulation.studies import Measures, Row
from registry.simulation.studies import _toulis_parkes_tables as paper
from registry.simulation.studies._hospitals import Setting, beside, cross, draw_market, model_name
from registry.simulation.tally import Tally

HOSPITALS = (6,)
PAIRS = (12, 25, 50)


def settings(
    hospitals: Sequence[int] = (),
    pairs: Sequence[int] = (),
    pra: Sequence[str] = (),
    max_cycle: Sequence[int] = (),
) -> list[Setting]:
    return cross(product(hospitals or HOSPITALS, pairs or PAIRS), pra, max_cycle)


def trial(setting: Setting, rng: Generator) -> Measures:
    market, _ = draw_market(setting, rng)
    alone = sum(most_matched(market, market.at(h), setting.max_cycle) for h in market.hospitals)
    lone = setting.hospitals == 1
    pooled = alone if lone else most_matched(market, market.pairs, setting.max_cycle)
    return {"pooled": pooled / setting.hospitals, "alone": alone / setting.hospitals}


def rows(setting: Setting, tally: Tally) -> Iterator[Row]:
    predicted: Row = dict.fromkeys(("predicted_pooled", "predicted_alone", "predicted_gain"))
    if (setting.pra, setting.max_cycle) == ("uniform", 2):
        pooled = paper.law(setting.hospitals * setting.pairs) / setting.hospitals
        alone = paper.law(setting.pairs)
        predicted = dict(zip(predicted, (pooled, alone, pooled - alone), strict=True))
    yield {
        **setting._asdict(),
        **beside({name: tally.mean(name) for name in ("pooled", "alone")}, paper.pooling(*setting)),
        **tally.difference("pooled", "alone").columns("gain"),
        **predicted,
    }


def panels(rows: Sequence[Row]) -> list[Panel]:
    def label(row: Row) -> str:
        return f"{row['hospitals']} hospitals, {model_name(row)}"

    return [
        Panel(
            title,
            "Pairs at each hospital",
            "Transplants per hospital",
            series_of(rows, label, "pairs", column, published),
        )
        for title, column, published in (
            ("Matched alone", "alone", "published_alone"),
            ("Gain from pooling (rings: the square-root law)", "gain", "predicted_gain"),
        )
    ]
