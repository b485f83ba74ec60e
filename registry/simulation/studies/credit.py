"""Centres that may hide pairs, with and without credits, after Hajaj, Dickerson, Hassidim,
Sandholm and Sarne (AAAI 2015). As there, a pair lives for one period."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from numpy.random import Generator

from registry.model import Hospital, Options, Pool, Run
from registry.simulation.arguments import require_whole
from registry.simulation.charts import Panel, series_of
from registry.simulation.populations import saidman
from registry.simulation.solving import closing_balances, solve_fully
from registry.simulation.studies import Measures, Row
from registry.simulation.tally import Estimate, Tally

HOSPITALS = (4,)
ARRIVALS = (5,)
WIDEST_SPREAD = 5  # a centre's arrivals are uniform on 1 to 5 for a mean of 3, and 25 to 35 for 30
NON_DIRECTED_PER_PAIR = 0.05
NO_CREDITS, CREDIT, CREDIT_IR = "no-credits", "credit", "credit-ir"
TRUTHFUL, ONE_HIDES, ALL_HIDE = "truthful", "one-hides", "all-hide"
# With this balance every centre is favoured in its turn, whatever it has disclosed.
_AMPLE_CREDITS = 1e9


class Scenario(NamedTuple):
    mechanism: str
    profile: str


BASELINE = Scenario(NO_CREDITS, ALL_HIDE)
SCENARIOS = (
    BASELINE,
    Scenario(NO_CREDITS, ONE_HIDES),
    Scenario(NO_CREDITS, TRUTHFUL),
    Scenario(CREDIT, ONE_HIDES),
    Scenario(CREDIT, TRUTHFUL),
    Scenario(CREDIT_IR, TRUTHFUL),
)


@dataclass(frozen=True)
class Setting:
    hospitals: int
    arrivals: int  # at each hospital in each period, non-directed donors included
    periods: int
    limits: Options


def settings(
    hospitals: Sequence[int] = (),
    arrivals: Sequence[int] = (),
    periods: int = 20,
    max_cycle: int = 3,
    max_chain: int = 3,
) -> list[Setting]:
    require_whole("hospitals", *hospitals, least=1)
    require_whole("arrivals", *arrivals, least=1)
    require_whole("periods", periods, least=1)
    limits = Options(max_cycle=max_cycle, max_chain=max_chain)
    shapes = dict.fromkeys(product(arrivals or ARRIVALS, hospitals or HOSPITALS))
    return [Setting(count, rate, periods, limits) for rate, count in shapes]


def trial(setting: Setting, rng: Generator) -> Measures:
    """Every scenario on the same arrivals. Where one centre hides, it is the first."""
    names = [f"H{number + 1}" for number in range(setting.hospitals)]
    hiders = {TRUTHFUL: [], ONE_HIDES: names[:1], ALL_HIDE: names}
    ledgers = {scenario: dict.fromkeys(names, 0.0) for scenario in SCENARIOS}
    served: dict[Scenario, Counter[str | None]] = {scenario: Counter() for scenario in SCENARIOS}
    for period in range(setting.periods):
        pool = _arrivals(setting, names, rng)
        alone = {name: _match_alone(pool, name, setting.limits) for name in names}
        options = replace(setting.limits, seed=int(rng.integers(2**53)), period=str(period))
        for scenario in SCENARIOS:
            hidden = [alone[name] for name in hiders[scenario.profile]]
            shared = _match_shared(
                pool.in_play(id for run in hidden for id in _people_in(run)),
                scenario.mechanism,
                ledgers[scenario],
                options,
            )
            ledgers[scenario] |= closing_balances(shared)
            served[scenario].update(
                pool.pairs[transplant.patient].hospital
                for run in (*hidden, shared)
                for exchange in run.exchanges
                for transplant in exchange.transplants
            )
    measures = {}
    for scenario, counts in served.items():
        measures[scenario, "total"] = counts.total() / setting.periods
        measures[scenario, "first"] = counts[names[0]] / setting.periods
    return measures


def _arrivals(setting: Setting, names: Sequence[str], rng: Generator) -> Pool:
    spread = min(WIDEST_SPREAD, setting.arrivals - 1)
    pairs: list[str] = []
    non_directed: list[str] = []
    for name in names:
        count = int(rng.integers(setting.arrivals - spread, setting.arrivals + spread + 1))
        lone = int(rng.binomial(count, NON_DIRECTED_PER_PAIR / (1 + NON_DIRECTED_PER_PAIR)))
        pairs += [name] * (count - lone)
        non_directed += [name] * lone
    hospitals = [Hospital(name, setting.arrivals) for name in names]
    return saidman.draw_at(pairs, non_directed, rng, hospitals)


def _match_alone(pool: Pool, name: str, limits: Options) -> Run:
    others = (f"donor:{donor.id}" for donor in pool.donors.values() if donor.hospital != name)
    return solve_fully(pool.in_play(others), "optimal", limits)


def _people_in(run: Run) -> Iterator[str]:
    for exchange in run.exchanges:
        for transplant in exchange.transplants:
            yield from (transplant.patient, f"donor:{transplant.donor}")


def _match_shared(pool: Pool, mechanism: str, ledger: Mapping[str, float], options: Options) -> Run:
    hospitals = {
        name: replace(hospital, credits=_AMPLE_CREDITS if mechanism == NO_CREDITS else ledger[name])
        for name, hospital in pool.hospitals.items()
    }
    options = replace(options, immediate_ir=mechanism == CREDIT_IR)
    return solve_fully(replace(pool, hospitals=hospitals), "credit", options)


def rows(setting: Setting, tally: Tally) -> Iterator[Row]:
    for scenario in SCENARIOS:
        ratio, se = tally.ratio((scenario, "total"), (BASELINE, "total"))
        increase = Estimate(
            *((None, None) if ratio is None else (100 * (ratio - 1), se and 100 * se))
        )
        gain = Estimate(None, None)
        if scenario.profile == ONE_HIDES:
            gain = tally.ratio((scenario, "first"), (scenario._replace(profile=TRUTHFUL), "first"))
        yield {
            "hospitals": setting.hospitals,
            "arrivals": setting.arrivals,
            **scenario._asdict(),
            **tally.mean((scenario, "total")).columns("transplants"),
            **increase.columns("increase_percent"),
            **tally.mean((scenario, "first")).columns("first_centre"),
            **gain.columns("gain"),
        }


def panels(rows: Sequence[Row]) -> list[Panel]:
    increases = [
        Panel(
            f"{mechanism}, against centres that all hide",
            "Centres",
            "More transplants, %",
            series_of(
                (
                    row
                    for row in rows
                    if (row["mechanism"], row["profile"]) == (mechanism, TRUTHFUL)
                ),
                lambda row: f"{row['arrivals']} arrivals a centre",
                "hospitals",
                "increase_percent",
            ),
        )
        for mechanism in (CREDIT, CREDIT_IR)
    ]
    hiding = (
        {
            "mechanism": row["mechanism"],
            "shape": f"{row['hospitals']}×{row['arrivals']}",
            "gain": row["gain"] and 100 * (row["gain"] - 1),
            "gain_se": row["gain_se"] and 100 * row["gain_se"],
        }
        for row in rows
        if row["profile"] == ONE_HIDES
    )
    series = series_of(hiding, lambda row: row["mechanism"], "shape", "gain")
    return [*increases, Panel("What one centre gains by hiding", "Centres × arrivals", "%", series)]
