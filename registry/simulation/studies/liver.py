"""The four treatments of Table II in Ergin, Sönmez and Ünver, Econometrica 88(3), 2020."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import sqrt

from numpy.random import Generator

from registry.matching import liver_baselines
from registry.matching.problem import Problem
from registry.matching.solve import run_mechanism, usable_edges
from registry.matching.subgraphs import SUBGRAPHS
from registry.matching.table import mechanism_named
from registry.model import Exchange, Options, Pool
from registry.model.people import RIGHT
from registry.simulation.arguments import require_probability, require_whole
from registry.simulation.charts import Panel, series_of
from registry.simulation.populations import liver as population
from registry.simulation.studies import Measures, Row
from registry.simulation.tally import Tally

PAIRS = (50, 100, 250)
WILLING = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
TREATMENTS = ("no_exchange", "rsu_left_only", "proposed", "max_ir")
COUNTS = ("left", "right", "total")
PUBLISHED_TRIALS = 1000
_MECHANISM = mechanism_named("liver")


@dataclass(frozen=True)
class Setting:
    pairs: int
    willing: float


def settings(pairs: Sequence[int] = (), willing: Sequence[float] = ()) -> list[Setting]:
    require_whole("pairs", *pairs, least=1)
    require_probability("willing", *willing)
    asked = (Setting(count, chance) for count in pairs or PAIRS for chance in willing or WILLING)
    return list(dict.fromkeys(asked))


def trial(setting: Setting, rng: Generator) -> Measures:
    problem = problem_of(population.draw(setting.pairs, rng, setting.willing))
    return count_lobes(
        {
            "no_exchange": map(problem.cycle, liver_baselines.no_exchange(problem)),
            "rsu_left_only": map(problem.cycle, liver_baselines.rsu_left_only(problem)),
            "proposed": run_mechanism(_MECHANISM, problem).exchanges,
            "max_ir": map(problem.cycle, liver_baselines.max_ir(problem)),
        }
    )


def problem_of(pool: Pool) -> Problem:
    """Built once, since all four treatments read the same subgraphs."""
    edges = usable_edges(pool, Options())
    graphs = {name: SUBGRAPHS[name](pool, edges) for name in _MECHANISM.subgraphs}
    return Problem(pool, edges, graphs, Options())


def count_lobes(outcomes: Mapping[str, Iterable[Exchange]]) -> Measures:
    measures = {}
    for treatment, exchanges in outcomes.items():
        right = [
            transplant.lobe == RIGHT
            for exchange in exchanges
            for transplant in exchange.transplants
        ]
        measures[treatment, "left"] = len(right) - sum(right)
        measures[treatment, "right"] = sum(right)
        measures[treatment, "total"] = len(right)
    return measures


def rows(setting: Setting, tally: Tally) -> Iterator[Row]:
    for treatment in TREATMENTS:
        row: Row = {"pairs": setting.pairs, "willing": setting.willing, "treatment": treatment}
        printed = table_2().get((setting, treatment))
        for count in COUNTS:
            row |= tally.mean((treatment, count)).columns(count)
            row[f"published_{count}"] = printed and float(printed[count])
        row["published_total_se"] = printed and float(printed["sd_total"]) / sqrt(PUBLISHED_TRIALS)
        yield row


@cache
def table_2() -> dict[tuple[Setting, str], dict[str, str]]:
    text = files(__package__).joinpath("liver-table-2.csv").read_text(encoding="utf-8")
    return {
        (Setting(int(row["K"]), float(row["w"])), row["treatment"]): row
        for row in csv.DictReader(text.splitlines())
    }


def panels(rows: Sequence[Row]) -> list[Panel]:
    return [
        Panel(
            f"{pairs} pairs",
            "Share of donors willing to give a right lobe",
            "Transplants",
            series_of(
                (row for row in rows if row["pairs"] == pairs),
                lambda row: row["treatment"],
                "willing",
                "total",
                "published_total",
            ),
        )
        for pairs in dict.fromkeys(row["pairs"] for row in rows)
    ]
