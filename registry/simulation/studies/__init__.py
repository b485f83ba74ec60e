"""The table of studies. Adding one takes a module here, a row below, and its command's options."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, TypedDict, cast

from registry.model import Pool, UsageError

if TYPE_CHECKING:
    from numpy.random import Generator

    from registry.simulation.charts import Panel
    from registry.simulation.tally import Tally

Row = dict[str, Any]
Measures = Mapping[Any, float]

# Each study's module has its name. The number is how many trials it runs unless told.
STUDIES = {
    "liver": 100,
    "pooling": 200,
    "incentives": 100,
    "credit": 10,
    "altruistic": 200,
    "programme": 30,
}


class StudyKeywords(TypedDict, total=False):
    """The options of the studies' commands. Where one repeats there, it takes a list too."""

    pairs: int | Sequence[int]
    hospitals: int | Sequence[int]
    willing: float | Sequence[float]
    pra: str | Sequence[str]
    max_cycle: int | Sequence[int]
    max_chain: int
    share: float | Sequence[float]
    arrivals: float | Sequence[int]
    periods: int
    policy: str | Sequence[str]
    success: float
    departure: float
    non_directed: float
    renege: float
    period_days: int
    model: str
    source: Pool  # the people to copy
    start_empty: bool


class Study(Protocol):
    """What a study's module defines."""

    def settings(self, **options: Any) -> Sequence[Any]:
        """Check the options, and list the settings that they ask for. Each must pickle."""

    def trial(self, setting: Any, rng: "Generator") -> Measures:
        """One trial's numbers, under the same keys every time. `rng` is its only randomness."""

    def rows(self, setting: Any, tally: "Tally") -> Iterable[Row]:
        """A setting's rows, all with the same columns; None where a figure does not exist."""

    def panels(self, rows: Sequence[Row]) -> Sequence["Panel"]:
        """The chart of all the settings' rows."""


def study_named(name: str) -> Study:
    if name not in STUDIES:
        raise UsageError(
            f"There is no study {name!r}. Use one of {', '.join(STUDIES)}.", option="study"
        )
    return cast(Study, import_module(f"{__name__}.{name}"))
