"""The pooling and incentives studies at full size, beside Toulis and Parkes's tables.

Run as `python -m benchmarks.toulis_parkes [two-way] [three-way] [table-4] [law] [hiding]`.
With `--charts FOLDER` it draws their charts too.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from itertools import chain, product
from math import hypot
from pathlib import Path
from typing import NamedTuple

from numpy.random import default_rng

from benchmarks.harness import print_table, verdict
from registry.matching.hospitals import MATCHERS, most_matched, own_matchings, utilities
from registry.simulation.runner import Result, simulate
from registry.simulation.studies import Row
from registry.simulation.studies import _toulis_parkes_tables as paper
from registry.simulation.studies._hospitals import Setting, draw_market
from registry.simulation.tally import Tally

SEED = 1
SETTING = ("hospitals", "pairs", "pra", "max_cycle")


class Comparison(NamedTuple):
    row: Row
    column: str
    published: paper.Published

    @property
    def gap(self) -> float:
        return float(self.row[self.column] - self.published.value)

    @property
    def combined_se(self) -> float:
        return hypot(self.row[f"{self.column}_se"], self.published.se or 0)

    @property
    def agrees(self) -> bool:
        """Within 3.5 combined standard errors or 1%. Table 4 prints none, so only ours count."""
        return abs(self.gap) <= max(3.5 * self.combined_se, 0.01 * self.published.value)


def comparisons(result: Result) -> Iterator[Comparison]:
    for row in result.rows:
        setting = [row[name] for name in SETTING]
        if result.study == "pooling":
            figures = paper.pooling(*setting)
        else:
            figures = paper.incentives(*setting, row["mechanism"], row["profile"])
        for column, published in figures.items():
            if (column, row["hospitals"]) != ("pooled", 1):
                yield Comparison(row, column, published)


def cells(it: Comparison) -> list[object]:
    row, published = it.row, it.published
    return [
        published.table,
        f"{row['hospitals']} × {row['pairs']}",
        " ".join([row.get("mechanism", ""), row.get("profile", ""), it.column]).strip(),
        f"{row[it.column]:.3f} ({row[f'{it.column}_se']:.3f})",
        f"{published.value:.3f}" + (f" ({published.se:.3f})" if published.se else ""),
        f"{it.gap / published.value:+.1%}",
        f"{it.gap / it.combined_se:+.1f}" if published.se else "",
        verdict(it.agrees),
    ]


def compare(*results: Result) -> None:
    found = (comparison for result in results for comparison in comparisons(result))
    print_table(
        ["Table", "Shape", "Measure", "Ours (SE)", "Published (SE)", "Gap", "In SEs", "Tolerance"],
        map(cells, sorted(found, key=lambda it: it.published.table)),
    )


def incentives(max_cycle: int, trials: int) -> Result:
    run = partial(simulate, trials=trials, seed=SEED, max_cycle=(max_cycle,))
    result = run("incentives", pra=("uniform", "non-uniform"))
    compare(result, run("pooling", hospitals=(6,), pairs=(12,)))
    return result


def table_4() -> None:
    compare(simulate("pooling", 10_000, SEED, hospitals=(1,), pairs=range(25, 201, 25)))


def law() -> Result:
    result = simulate("pooling", 200, SEED, hospitals=(6,), pairs=(12, 25, 50, 100))
    print_table(
        ["Shape", "Alone", "Pooled", "Gain", "SE", "The law's gain"],
        (
            [f"{row['hospitals']} × {row['pairs']}"]
            + [row[name] for name in ("alone", "pooled", "gain", "gain_se", "predicted_gain")]
            for row in result.rows
        ),
    )
    return result


def hiding() -> None:
    """Three-way efficiency when all deviate, by the longest cycle in the matching they hide."""

    def rows() -> Iterator[list[str]]:
        for pra, shape in product(("uniform", "non-uniform"), paper.SHAPES):
            tally, setting = Tally(), Setting(*shape, pra, 3)
            for seed in range(300):
                market, lots = draw_market(setting, default_rng(seed))
                totals: dict[object, float] = {"most": most_matched(market, market.pairs, 3)}
                for longest, name in product((3, 2), ("rcm", "bonus")):
                    hidden = list(chain(*own_matchings(market, lots, longest).values()))
                    matched = utilities(market, MATCHERS[name], hidden, lots, 3)
                    totals[name, longest] = sum(matched.values())
                tally.add(totals)
            for name in "rcm", "bonus":
                ours = ("{:.3f} ± {:.3f}".format(*tally.ratio((name, k), "most")) for k in (3, 2))
                published = paper.incentives(*setting, name, "all-deviate")["efficiency"]
                yield [pra, "{} × {}".format(*shape), name, *ours, f"{published.value:.3f}"]

    print_table(["PRA", "Shape", "Mechanism", "Hiding 3-way", "Hiding 2-way", "Published"], rows())


PARTS = {
    "two-way": partial(incentives, 2, 2000),
    "three-way": partial(incentives, 3, 400),
    "table-4": table_4,
    "law": law,
    "hiding": hiding,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--charts", type=Path)
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(f"\n{part}\n")
        result = PARTS[part]()
        if arguments.charts and result:
            result.plot(arguments.charts / f"hospitals-{part}.png")
