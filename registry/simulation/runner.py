"""Runs a study's trials, and tallies them in an order that no scheduling can change."""

import inspect
import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, Unpack

from numpy.random import SeedSequence, default_rng

from registry.model import GraftError
from registry.simulation import charts
from registry.simulation.arguments import cannot_be, refuse_stray, require_whole
from registry.simulation.studies import STUDIES, Measures, Row, Study, StudyKeywords, study_named
from registry.simulation.tally import Tally
from registry.simulation.workers import Workers, open_workers

# A batch is long enough to hide the cost of sending it, and short enough to keep cores level.
BATCH_SECONDS = 0.25
LARGEST_BATCH = 200


@dataclass(frozen=True)
class Result:
    study: str
    trials: int
    seed: int
    rows: list[Row]

    def chart(self, suffix: str) -> bytes:
        """The study's chart, as the contents of a .png, .svg or .pdf file."""
        title = f"{self.study}: {self.trials:,} trials, seed {self.seed}"
        return charts.render(title, study_named(self.study).panels(self.rows), suffix)

    def plot(self, path: str | Path) -> None:
        path = Path(path)
        charts.check_path(path)
        path.write_bytes(self.chart(path.suffix))


def simulate(
    study: str,
    trials: int | None = None,
    seed: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[StudyKeywords],
) -> Result:
    """Run `trials` trials of each setting that `options` ask for.

    `study` is liver, pooling, incentives, credit, altruistic or programme.

    Trial t of every setting draws from the stream (seed, t). So a row depends neither on the
    workers nor on which other settings were run. `progress` gets the trials done and their total.
    """
    module = study_named(study)
    trials = STUDIES[study] if trials is None else trials
    seed = draw_seed() if seed is None else seed
    require_whole("trials", trials, least=1)
    require_whole("seed", seed, least=0)
    settings = _settings(study, module, options)
    total = trials * len(settings)
    rows: list[Row] = []
    with open_workers(workers, scheduler, total) as pool:
        tally = Tally()
        for done, measures in enumerate(_in_order(pool, study, settings, trials, seed), 1):
            tally.add(measures)
            if tally.trials == trials:
                rows += module.rows(settings[done // trials - 1], tally)
                tally = Tally()
            if progress:
                progress(done, total)
    return Result(study, trials, seed, rows)


def _settings(study: str, module: Study, options: Mapping[str, Any]) -> Sequence[Any]:
    taken = inspect.signature(module.settings).parameters
    refuse_stray(study, options, taken)
    arguments = dict(options)
    for name, value in options.items():
        several = isinstance(value, Iterable) and not isinstance(value, str)
        if taken[name].default == ():
            arguments[name] = tuple(value) if several else (value,)
        elif several:
            raise cannot_be(name, value, f"{study} takes one value for it.")
    return module.settings(**arguments)


def draw_seed() -> int:
    return secrets.randbits(32)


def _in_order(
    pool: Workers, study: str, settings: Sequence[Any], trials: int, seed: int
) -> Iterator[Measures]:
    """Every trial's measures, by setting and then by number, with few batches held at once."""
    pending: deque[tuple[int, Any]] = deque()
    for index, setting in enumerate(settings):
        start, size = 0, 1
        while start < trials:
            numbers = range(start, min(start + size, trials))
            pending.append((index, pool.submit(_run_batch, study, setting, seed, numbers)))
            start = numbers.stop
            if len(pending) >= pool.window:
                owner, future = pending.popleft()
                batch, seconds = future.result()
                if owner == index:
                    fitting = int(BATCH_SECONDS * len(batch) / max(seconds, 1e-6))
                    size = max(1, min(fitting, LARGEST_BATCH))
                yield from batch
    for _, future in pending:
        yield from future.result()[0]


def _run_batch(study: str, setting: Any, seed: int, numbers: range) -> tuple[list[Measures], float]:
    trial = study_named(study).trial
    started = perf_counter()
    try:
        batch = [trial(setting, default_rng(SeedSequence(seed, spawn_key=(n,)))) for n in numbers]
    except MemoryError as error:
        raise GraftError("A trial ran out of memory. Use smaller pools.") from error
    return batch, perf_counter() - started
