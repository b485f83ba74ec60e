"""The studies' speed and memory, and the whole of the liver paper's Table II.

Run as `python -m benchmarks.simulation [workers] [memory] [table] [order]`; all unless told.
`workers` takes about five minutes, and is fair only on a machine that is doing nothing else.
"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from math import hypot
from pathlib import Path
from statistics import median

from benchmarks.harness import GRAFT, Finished, print_table, run_command, verdict
from registry.matching import liver_baselines
from registry.matching.solve import run_mechanism
from registry.matching.table import MECHANISMS
from registry.simulation.populations import generate
from registry.simulation.studies import Row, liver
from registry.simulation.studies.liver import COUNTS, PUBLISHED_TRIALS, TREATMENTS
from registry.simulation.tally import Tally

PARTS = ("workers", "memory", "table", "order")
SEED = 1


def liver_study(trials: int, workers: int, *options: object) -> Finished:
    common = ("--trials", trials, "--workers", workers, "--seed", SEED, "--format", "json")
    return run_command([GRAFT, "simulate", "liver", *common, *options])


def two_workers() -> Iterator[list[str]]:
    """They take turns, since a shared machine's speed drifts by a fifth within a minute."""
    options = ("--pairs", 250, "--willing", 0.6)
    rounds = [[liver_study(1200, workers, *options) for workers in (1, 2)] for _ in range(5)]
    ratios = sorted(one.seconds / two.seconds for one, two in rounds)
    same = len({run.output for runs in rounds for run in runs}) == 1
    yield [
        "Two workers against one, 1,200 liver pools of 250 pairs",
        f"{median(ratios):.2f}× (the median of five, from {ratios[0]:.2f} to {ratios[-1]:.2f})",
        "1.7× or more, with the same result",
        verdict(median(ratios) >= 1.7 and same),
    ]


def memory() -> Iterator[list[str]]:
    # Tiny pools, so that anything kept per trial would outweigh the trials themselves.
    few, many = (liver_study(n, 2, "--pairs", 4, "--willing", 0.6) for n in (2000, 40_000))
    ratio = many.peak_mb / few.peak_mb
    yield [
        "Peak memory, 40,000 trials against 2,000",
        f"{ratio:.2f}× ({many.peak_mb:.0f} MB and {few.peak_mb:.0f} MB)",
        "1.05× or less",
        verdict(ratio <= 1.05),
    ]


def gap(row: Row) -> float:
    return float(row["total"] - row["published_total"])


def combined_se(row: Row) -> float:
    return hypot(row["total_se"], row["published_total_se"])


def agrees(row: Row) -> bool:
    return abs(gap(row)) <= max(3.5 * combined_se(row), 0.01 * row["published_total"])


def table_targets(run: Finished) -> Iterator[list[str]]:
    rows = json.loads(run.output)
    yield [
        "Table II, 18 settings of 1,000 pools, two workers",
        f"{run.seconds:.0f} s",
        "under 900 s",
        verdict(run.seconds < 900),
    ]
    widest = max(abs(gap(row)) / combined_se(row) for row in rows)
    yield [
        "Table II's totals within 3.5 combined standard errors or 1%",
        f"{sum(map(agrees, rows))} (the widest gap is {widest:.1f} errors)",
        "all 72",
        verdict(sum(map(agrees, rows)) == 72),
    ]


def print_totals(rows: list[Row]) -> None:
    def cell(row: Row) -> str:
        text = f"{row['total']:.2f} ± {row['total_se']:.2f} ({row['published_total']:.2f})"
        return text if agrees(row) else f"{text} {verdict(False)}"

    settings = groupby(rows, lambda row: (row["pairs"], f"{row['willing']:g}"))
    print_table(
        ["Pairs", "Willing", *(f"`{name}`" for name in TREATMENTS)],
        ([*setting, *map(cell, its_rows)] for setting, its_rows in settings),
    )


def print_orders() -> None:
    """What `proposed` adds to `rsu_left_only` with its left order, and with a random one."""
    tally, setting = Tally(), liver.Setting(100, 1)
    for seed in range(PUBLISHED_TRIALS):
        problem = liver.problem_of(generate("liver", setting.pairs, seed, willing=setting.willing))
        unordered = {**problem.graphs, "precedence": dict.fromkeys(problem.pool.pairs, ())}
        outcomes = {
            "base": map(problem.cycle, liver_baselines.rsu_left_only(problem)),
            "Precedence order, as in Graft": run_mechanism(MECHANISMS["liver"], problem).exchanges,
            "Random order": run_mechanism(
                MECHANISMS["liver"], replace(problem, graphs=unordered)
            ).exchanges,
        }
        tally.add(liver.count_lobes(outcomes))
    rows = [
        [
            name,
            *("{:.2f} ± {:.2f}".format(*tally.difference((name, n), ("base", n))) for n in COUNTS),
        ]
        for name in list(outcomes)[1:]
    ]
    proposed, base = (liver.table_2()[setting, name] for name in ("proposed", "rsu_left_only"))
    rows.append(["Published", *(f"{float(proposed[n]) - float(base[n]):.2f}" for n in COUNTS)])
    print_table(["First stage", "Left lobes", "Right lobes", "Total"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="for the table's rows and chart"
    )
    arguments = parser.parse_args()
    parts, keep = arguments.parts or PARTS, arguments.keep
    if not set(parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    targets = [*(two_workers() if "workers" in parts else ())]
    targets += memory() if "memory" in parts else ()
    table = None
    if "table" in parts:
        table = liver_study(PUBLISHED_TRIALS, 2, *(("--plot", keep / "liver.png") if keep else ()))
        targets += table_targets(table)
    if targets:
        print_table(["Measure", "Result", "Target", "Verdict"], targets)
    if table:
        print()
        print_totals(json.loads(table.output))
        if keep:
            (keep / "liver.json").write_text(table.output)
    if "order" in parts:
        print()
        print_orders()


if __name__ == "__main__":
    main()
