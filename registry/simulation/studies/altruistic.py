"""What compatible pairs add to two-way exchange, as more of them agree to take part."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from numpy.random import Generator

from registry.matching.solve import solve
from registry.model import Options
from registry.model.run import DIRECT
from registry.simulation.arguments import require_probability, require_whole
from registry.simulation.charts import Panel, series_of
from registry.simulation.populations import saidman
from registry.simulation.studies import Measures, Row
from registry.simulation.tally import Tally

PAIRS = (100,)
SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class Setting:
    pairs: int  # compatible ones included
    shares: tuple[float, ...]  # rising from 0, the baseline


def settings(pairs: Sequence[int] = (), share: Sequence[float] = ()) -> list[Setting]:
    require_whole("pairs", *pairs, least=1)
    require_probability("share", *share)
    shares = tuple(sorted({0.0, *(share or SHARES)}))
    return [Setting(count, shares) for count in dict.fromkeys(pairs or PAIRS)]


def trial(setting: Setting, rng: Generator) -> Measures:
    pool = saidman.draw(setting.pairs, rng, keep_compatible=True)
    # One draw a pair, so that whoever takes part at one share does so at every higher one.
    reluctance = {id: rng.random() for id in pool.pairs if pool.donors_of[id][0].compatible_pair}
    measures: dict[object, float] = {"incompatible": setting.pairs - len(reluctance)}
    for share in setting.shares:
        asked = {
            id: replace(pool.pairs[id], will_swap=draw < share) for id, draw in reluctance.items()
        }
        run = solve(replace(pool, pairs={**pool.pairs, **asked}), "altruistic", Options())
        direct = sum(exchange.kind == DIRECT for exchange in run.exchanges)
        measures["transplants", share] = run.transplants
        measures["served", share] = run.transplants - len(reluctance)
        measures["swapped", share] = len(reluctance) - direct
    return measures


def rows(setting: Setting, tally: Tally) -> Iterator[Row]:
    for share in setting.shares:
        yield {
            "pairs": setting.pairs,
            "share": share,
            **tally.mean(("transplants", share)).columns("transplants"),
            **tally.difference(("transplants", share), ("transplants", 0)).columns("added"),
            **tally.mean(("swapped", share)).columns("compatible_swapped"),
            **tally.ratio(("served", share), "incompatible").columns("incompatible_served"),
        }


def panels(rows: Sequence[Row]) -> list[Panel]:
    return [
        Panel(
            title,
            "Share of compatible pairs who take part",
            unit,
            series_of(rows, lambda row: f"{row['pairs']} pairs", "share", column),
        )
        for title, unit, column in (
            ("Transplants added", "Patients", "added"),
            ("Incompatible pairs served", "Share of them", "incompatible_served"),
        )
    ]
