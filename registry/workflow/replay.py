"""Holding a recorded result to the rules, and to a second run of its mechanism."""

import json
from dataclasses import dataclass, replace
from math import isclose
from typing import Any

import numpy as np

from registry.clinical.edges import build_edges
from registry.clinical.overrides import stamp_format_1
from registry.matching.checker import find_problems
from registry.matching.problem import Progress
from registry.matching.solve import solve
from registry.model import GraftError, Pool, Run
from registry.model.details import CreditDetails, OptimalDetails, SearchDetails
from registry.model.edges import LOBE_CODE
from registry.model.ids import name_some
from registry.model.mechanisms import details_of
from registry.model.run import PROPOSED
from registry.model.verdicts import edges_from, rules_version

IDENTICAL = "identical"
EQUALLY_GOOD = "equally-good"
DIFFERENT = "different"
SKIPPED = "skipped"
OLDER_RULES = "older-rules"


@dataclass(frozen=True)
class Verification:
    """True if nothing is wrong. `replay` is identical or different; or equally-good, where other
    software broke a tie another way; or skipped, for a run that was stopped early or has lost
    someone to erasure; or older-rules, for a run of the first release that today's would not give.

    `differences` says where today's rules depart from the run. They are no fault of the record.
    """

    run: str | None
    replay: str
    problems: tuple[str, ...]
    differences: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.problems

    def to_json(self) -> dict[str, Any]:
        found = {"run": self.run, "replay": self.replay, "problems": list(self.problems)}
        return found | {"verified": bool(self), "differences": list(self.differences)}


def as_the_run_saw_it(run: Run, snapshot: Pool) -> Pool:
    """The snapshot, with an estimate of its verdicts if it kept none.

    The estimate is today's verdicts, but for the run's own transplants, which it allowed.
    """
    if snapshot.recorded is None or snapshot.recorded.edges is not None:
        return snapshot
    today = _under_todays_rules(snapshot)
    edges = build_edges(today)
    used = [
        (edges.donor_index[it.donor], edges.pair_index[it.patient], LOBE_CODE[it.lobe], it.review)
        for exchange in run.exchanges
        for it in exchange.transplants
        if it.donor in today.donors and it.patient in today.pairs and it.lobe in LOBE_CODE
    ]
    ours = np.array(used, dtype=np.intp).reshape(-1, 4).T
    todays = np.array([edges.donor, edges.pair, edges.lobe, edges.review], dtype=np.intp)
    estimate = edges_from(edges.donors, edges.pairs, *np.hstack([ours, todays]))
    return replace(today, recorded=replace(snapshot.recorded, edges=estimate))


def check_and_replay(
    run: Run, snapshot: Pool, same_software: bool, progress: Progress
) -> Verification:
    recorded = snapshot.recorded
    if recorded is not None and not recorded.exact:
        # Only the record's own sums can vouch for it, and those are the store's to check.
        replay, found = _replay(run, _under_todays_rules(snapshot), False, progress)
        return Verification(run.id, OLDER_RULES if found else replay, (), tuple(found))
    replay, problems = _replay(run, snapshot, same_software, progress)
    if replay == DIFFERENT and not same_software:
        problems.append(
            "The run was made with other software, which may break ties another way. "
            "Install the versions in its Run node's software property, and verify it again."
        )
    differences = []
    if recorded is not None and recorded.rules != rules_version() and not problems:
        today = _under_todays_rules(snapshot).in_play(run.options.exclude)
        differences = find_problems(run, today)
    return Verification(run.id, replay, tuple(problems), tuple(differences))


def _under_todays_rules(snapshot: Pool) -> Pool:
    return stamp_format_1(replace(snapshot, recorded=None))


def _replay(run: Run, pool: Pool, same_software: bool, progress: Progress) -> tuple[str, list[str]]:
    try:
        problems = find_problems(run, pool.in_play(run.options.exclude))
        if _stopped_early(run):
            return SKIPPED, problems
        options = replace(run.options, time_limit=None, write_model=None)
        again = solve(pool, run.mechanism, options, progress)
    except GraftError as error:
        return DIFFERENT, [f"The run cannot be replayed: {error}"]
    if again.details.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    differences = _differences(run, again)
    if differences and not same_software and _equally_good(run, again):
        return EQUALLY_GOOD, problems
    return DIFFERENT if differences else IDENTICAL, problems + differences


def _stopped_early(run: Run) -> bool:
    """A search that was cut short would not stop at the same place again."""
    search = details_of(run, SearchDetails)
    return search is not None and (search.get("proven") is False or bool(search.get("stopped")))


def _differences(run: Run, again: Run) -> list[str]:
    found = []
    recorded = {replace(exchange, status=PROPOSED) for exchange in run.exchanges}
    if numbers := sorted({it.number for it in recorded ^ set(again.exchanges)}):
        found.append(f"A replay gives other exchanges at {name_some(map(str, numbers))}.")
    before, after = (_without_flags(it) for it in (run, again))
    keys = [key for key, value in before.items() if after.get(key) != value]
    return found + [f"A replay gives other details under {key!r}." for key in keys]


def _without_flags(run: Run) -> Any:
    """Flags follow from the rules of the day, and the first release had none."""

    def bare(value: dict[str, Any]) -> dict[str, Any]:
        is_transplant = "donor" in value and "patient" in value
        return {key: it for key, it in value.items() if not (is_transplant and key == "flags")}

    return json.loads(json.dumps(run.details), object_hook=bare)


def _equally_good(run: Run, again: Run) -> bool:
    """A tied plan sums its scores in another order, so the last digits may differ."""
    ours, theirs = _merit(run), _merit(again)
    return bool(ours) and (
        ours.keys() == theirs.keys()
        and all(isclose(ours[it], theirs[it], rel_tol=1e-9, abs_tol=1e-6) for it in ours)
    )


def _merit(run: Run) -> dict[str, float]:
    """What a solver's plan is judged by. Empty if a tie can change what later steps reach."""
    if optimal := details_of(run, OptimalDetails):
        return {it["name"]: it["value"] for it in optimal["objectives"]}
    if credit := details_of(run, CreditDetails):
        return {name: it["matched"] for name, it in credit["hospitals"].items()}
    return {}
