"""Policies compared over time, on the same arrivals, departures and failed offers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from numpy.random import Generator, default_rng

from registry.model import Pair, Pool, UnsuitableError, UsageError
from registry.model.people import BLOOD_GROUPS, blood_group
from registry.model.pool import KIDNEY, LIVER
from registry.model.spelling import option
from registry.simulation.arguments import require_probability, require_whole
from registry.simulation.charts import Panel, series_of
from registry.simulation.populations import liver, saidman
from registry.simulation.programme.course import Course
from registry.simulation.programme.policy import Policy, read_policy
from registry.simulation.programme.world import Conditions, Source, draw_world
from registry.simulation.studies import Measures, Row
from registry.simulation.tally import Estimate, Tally

POLICIES = {KIDNEY: ("priority", "optimal"), LIVER: ("liver", "optimal")}
NON_DIRECTED_PER_PAIR = 0.05
EVERYONE = "all"
CPRA_BANDS = {"cPRA 85+": 85, "cPRA 20-84": 20, "cPRA 0-19": 0}
GROUPS = (EVERYONE, *(f"blood {group}" for group in BLOOD_GROUPS), *reversed(CPRA_BANDS))
GROUPS_UNKNOWN = ("blood unknown", "cPRA unknown")
_COUNTS = ("entered", "offers", "transplants", "waited", "departed", "left")


@dataclass(frozen=True)
class Setting:
    conditions: Conditions
    policies: tuple[Policy, ...]


def settings(
    policy: Sequence[str] = (),
    periods: int = 12,
    arrivals: float = 10,
    success: float = 0.7,
    departure: float = 0.02,
    non_directed: float | None = None,
    renege: float = 0.05,
    period_days: int = 30,
    model: str | None = None,
    hospitals: int | None = None,
    willing: float | None = None,
    source: Pool | None = None,
    start_empty: bool = False,
) -> list[Setting]:
    """People are copies of those in `source`, if it is given, and otherwise drawn from `model`."""
    for name, chance in ("success", success), ("departure", departure), ("renege", renege):
        require_probability(name, chance)
    require_whole("periods", periods, least=1, most=5000)
    require_whole("period_days", period_days, least=1, most=366)
    own = None if source is None else Source.of(source)
    if own is None:
        sample = _model_sample(model or "saidman", hospitals, willing, start_empty)
        usual = NON_DIRECTED_PER_PAIR if sample.organ == KIDNEY else 0
    else:
        sample = own.pool
        if (model, hospitals, willing) != (None, None, None):
            raise UsageError(
                f"{option('source')} gives the people. Leave out {option('model')}, "
                f"{option('hospitals')} and {option('willing')}.",
                option="source",
            )
        if not sample.pairs:
            raise UnsuitableError(
                f"The pool has no active pair to copy. Give {option('source')} one that has.",
                option="source",
            )
        usual = len(sample.donors_of[None]) / len(sample.pairs)
    if non_directed and not usual:
        raise UsageError(
            f"These people include no non-directed donor. Leave out {option('non_directed')}.",
            option="non_directed",
        )
    non_directed = usual * arrivals if non_directed is None else non_directed
    if not (arrivals >= 0 and non_directed >= 0 and (arrivals + non_directed) * periods <= 20_000):
        raise UsageError(
            f"Give {option('arrivals')} and {option('non_directed')} from 0, and at most 20,000 "
            "over all the periods.",
            option="arrivals",
        )
    conditions = Conditions(
        periods,
        period_days,
        arrivals,
        non_directed,
        departure,
        renege,
        success,
        model or "saidman",
        hospitals or 0,
        liver.WILLING if willing is None else willing,
        own,
        start_empty,
    )
    named = dict.fromkeys(policy or POLICIES[sample.organ])
    return [Setting(conditions, tuple(read_policy(text, sample) for text in named))]


def _model_sample(
    model: str, hospitals: int | None, willing: float | None, start_empty: bool
) -> Pool:
    """A few of the model's people, against which policies are checked before any trial."""
    if start_empty:
        raise UsageError(
            f"{option('start_empty')} goes with {option('source')}. "
            "A model's programme always starts so.",
            option="start_empty",
        )
    if model == "saidman" and willing is None and (hospitals or 0) >= 0:
        return saidman.draw(hospitals or 1, default_rng(0), hospitals=hospitals or 0)
    if model == "liver" and hospitals is None:
        return liver.draw(1, default_rng(0), liver.WILLING if willing is None else willing)
    raise UsageError(
        f"Use {option('model', 'saidman')}, which takes {option('hospitals')}, or liver, "
        f"with {option('willing')}.",
        option="model",
    )


def trial(setting: Setting, rng: Generator) -> Measures:
    world = draw_world(setting.conditions, rng)
    groups = [_groups_of(pair, world.blank.organ) for pair in world.pairs]
    measures: dict[object, float] = {}
    for policy in setting.policies:
        course = Course(world, policy).play()
        sums: Counter[tuple[str, str]] = Counter()
        for pair, its_groups in enumerate(groups):
            for group in its_groups:
                sums[group, "entered"] += 1
                sums[group, "offers"] += course.offers[pair]
                sums[group, "transplants"] += pair in course.transplanted
                sums[group, "waited"] += course.transplanted.get(pair, 0)
                sums[group, "departed"] += pair in course.departed
                sums[group, "left"] += pair in course.waiting
        for key in product((*GROUPS, *GROUPS_UNKNOWN), _COUNTS):
            measures[policy.label, *key] = sums[key]
        measures[policy.label, "waiting_list"] = course.waiting_list_donations
    return measures


def _groups_of(pair: Pair, organ: str) -> list[str]:
    groups = [EVERYONE, f"blood {blood_group(pair.patient_blood or 'unknown')}"]
    if pair.cpra is not None:
        groups.append(next(band for band, least in CPRA_BANDS.items() if pair.cpra >= least))
    elif organ == KIDNEY:
        groups.append("cPRA unknown")
    return groups


def rows(setting: Setting, tally: Tally) -> Iterator[Row]:
    first = setting.policies[0].label
    met = [
        group for group in (*GROUPS, *GROUPS_UNKNOWN) if tally.mean((first, group, "entered"))[0]
    ]
    for group, policy in product(met or [EVERYONE], setting.policies):
        key = {count: (policy.label, group, count) for count in _COUNTS}
        closing = tally.mean((policy.label, "waiting_list"))
        yield {
            "group": group,
            "policy": policy.label,
            **tally.mean(key["entered"]).columns("entered"),
            **tally.mean(key["offers"]).columns("offers"),
            **tally.mean(key["transplants"]).columns("transplants"),
            **tally.difference(key["transplants"], (first, group, "transplants")).columns("gain"),
            **tally.ratio(key["waited"], key["transplants"]).columns("wait"),
            **tally.mean(key["departed"]).columns("departed"),
            **tally.mean(key["left"]).columns("left"),
            **(closing if group == EVERYONE else Estimate(None, None)).columns("waiting_list"),
        }


def panels(rows: Sequence[Row]) -> list[Panel]:
    wrapped = [row | {"group": row["group"].replace(" ", "\n")} for row in rows]
    return [
        Panel(title, "", unit, series_of(wrapped, lambda row: row["policy"], "group", column))
        for title, unit, column in (
            ("Transplants", "Patients", "transplants"),
            (f"Gain over {rows[0]['policy']}", "Patients", "gain"),
            ("Wait of those transplanted", "Periods", "wait"),
            ("Still waiting at the end", "Patients", "left"),
        )
    ]
