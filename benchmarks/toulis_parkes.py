"""The pooling and incentives studies at full size, beside Toulis and Parkes's tables.

Run as `python -m benchmarks.toulis_parkes 2` for two-way exchange, or with `3` for three-way.
"""

import sys
from collections.abc import Iterator
from math import hypot
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import print_table, verdict
from registry.simulation.runner import Result, simulate
from registry.simulation.studies import Row
from registry.simulation.studies import _toulis_parkes_tables as paper

SEED = 1
TRIALS = {2: 2000, 3: 500}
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
        """Within 3.5 combined standard errors or 1%. Table 4 has no errors, and is given 3%."""
        if self.published.se is None:
            return abs(self.gap) <= 0.03 * self.published.value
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


def main(max_cycle: int, charts: Path | None = None) -> None:
    def run(study: str, **options: object) -> Result:
        return simulate(study, TRIALS[max_cycle], SEED, max_cycle=(max_cycle,), **options)

    incentives = run("incentives", pra=("uniform", "non-uniform"))
    results = [incentives, run("pooling", hospitals=(6,), pairs=(12,))]
    if max_cycle == 2:
        results.append(run("pooling", hospitals=(1,), pairs=range(25, 201, 25)))
    if charts:
        incentives.plot(charts / f"incentives-{max_cycle}.png")
    found = (comparison for result in results for comparison in comparisons(result))
    print_table(
        ["Table", "Shape", "Measure", "Ours (SE)", "Published (SE)", "Gap", "In SEs", "Tolerance"],
        map(cells, sorted(found, key=lambda it: it.published.table)),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2, Path(sys.argv[2]) if sys.argv[2:] else None)
