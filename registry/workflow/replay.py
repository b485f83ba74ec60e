"""Holding a recorded result to the rules, and to a second run of its mechanism."""

import json
from dataclasses import dataclass, replace

from registry.matching.checker import find_problems
from registry.matching.problem import Progress
from registry.matching.solve import solve
from registry.model import GraftError, Pool, Run
from registry.model.ids import name_some
from registry.model.run import PROPOSED

IDENTICAL = "identical"
EQUALLY_GOOD = "equally-good"
DIFFERENT = "different"
SKIPPED = "skipped"
OLDER_RULES = "older-rules"


@dataclass(frozen=True)
class Verification:
    """True if nothing is wrong. `replay` is identical or different; or equally-good, where other
    software broke a tie another way; or skipped, for a run that was stopped early."""

    run: str | None
    replay: str
    problems: tuple[str, ...]
    differences: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return not self.problems


def as_the_run_saw_it(run: Run, snapshot: Pool) -> Pool:
    return snapshot


def check_and_replay(
    run: Run, snapshot: Pool, same_software: bool, progress: Progress
) -> Verification:
    try:
        problems = find_problems(run, snapshot.in_play(run.options.exclude))
        if _stopped_early(run):
            return Verification(run.id, SKIPPED, tuple(problems))
        again = solve(snapshot, run.mechanism, replace(run.options, time_limit=None), progress)
    except GraftError as error:
        return Verification(run.id, DIFFERENT, (f"The run cannot be replayed: {error}",))
    if again.details.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    differences = _differences(run, again)
    if differences and not same_software:
        if _merit(run) and _merit(run) == _merit(again):
            return Verification(run.id, EQUALLY_GOOD, tuple(problems))
        differences.append(
            "The run was made with other software, which may break ties another way. "
            "Install the versions in its Run node's software property, and verify it again."
        )
    return Verification(run.id, DIFFERENT if differences else IDENTICAL, (*problems, *differences))


def _stopped_early(run: Run) -> bool:
    """A search that was cut short would not stop at the same place again."""
    return run.details.get("proven") is False or bool(run.details.get("stopped"))


def _differences(run: Run, again: Run) -> list[str]:
    found = []
    recorded = {replace(exchange, status=PROPOSED) for exchange in run.exchanges}
    if numbers := sorted({it.number for it in recorded ^ set(again.exchanges)}):
        found.append(f"A replay gives other exchanges at {name_some(map(str, numbers))}.")
    details = json.loads(json.dumps(again.details))
    keys = [key for key, value in run.details.items() if details.get(key) != value]
    return found + [f"A replay gives other details under {key!r}." for key in keys]


def _merit(run: Run) -> list[object]:
    """What a solver's plan is judged by. Empty if a tie can change what later steps reach."""
    objectives = [(it["name"], it["value"]) for it in run.details.get("objectives", ())]
    hospitals = run.details["hospitals"] if "movements" in run.details else {}
    return [*objectives, *((name, it["matched"]) for name, it in hospitals.items())]
