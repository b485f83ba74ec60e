"""Charts of a study's rows: our means with 95% intervals, and published figures as rings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from math import ceil, nan
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from registry.model import UsageError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = TypeVar("Row", bound=Mapping[str, Any])

FORMATS = (".png", ".svg", ".pdf")
_Z_95 = 1.96
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999999")


@dataclass(frozen=True)
class Point:
    x: float | str
    y: float | None
    se: float | None = None
    published: float | None = None


@dataclass(frozen=True)
class Panel:
    """Each series is a line if its points' `x` are numbers, and a set of bars if they are text."""

    title: str
    x_label: str
    y_label: str
    series: dict[str, list[Point]]


def series_of(
    rows: Iterable[Row], label: Callable[[Row], str], x: str, y: str, published: str = "published"
) -> dict[str, list[Point]]:
    """Group rows into series by `label`. The other arguments name columns."""
    series: dict[str, list[Point]] = {}
    for row in rows:
        point = Point(row[x], row[y], row.get(f"{y}_se"), row.get(published))
        series.setdefault(label(row), []).append(point)
    return series


def check_path(path: Path) -> None:
    """Refuse a chart's file name now, rather than after the trials."""
    if path.suffix.lower() not in FORMATS:
        raise UsageError(f"Cannot draw a chart in {path}. End its name in {', '.join(FORMATS)}.")
    if path.is_dir() or not path.parent.is_dir():
        raise UsageError(f"Cannot draw a chart in {path}. Name a file in a folder that exists.")


def render(title: str, panels: Sequence[Panel], suffix: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = ceil(len(panels) / across)
    image = BytesIO()
    # A policy's name may hold dollar signs, which are not mathematics.
    with rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure((max(4.2 * across, 6), 3.6 * down + 0.4), layout="constrained")
        figure.suptitle(f"{title}. Whiskers are 95% intervals.")
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(down, across, number), panel)
        figure.savefig(image, format=suffix.lower()[1:], dpi=110)
    return image.getvalue()


def _draw_panel(axes: "Axes", panel: Panel) -> None:
    every = [point for points in panel.series.values() for point in points]
    groups = list(dict.fromkeys(point.x for point in every))
    bars = len(groups) == 1 or any(isinstance(group, str) for group in groups)
    width = 0.8 / max(len(panel.series), 1)
    handles: list[Any] = []
    rings = []
    for index, points in enumerate(panel.series.values()):
        colour = _COLOURS[index % len(_COLOURS)]
        points = points if bars else sorted(points, key=lambda point: point.x)
        ys = [nan if point.y is None else point.y for point in points]
        errors = [_Z_95 * (point.se or 0) for point in points]
        if bars:
            xs = [groups.index(point.x) - 0.4 + (index + 0.5) * width for point in points]
            handles.append(axes.bar(xs, ys, width, yerr=errors, color=colour, capsize=2))
        else:
            xs = [float(point.x) for point in points]
            handles.append(axes.errorbar(xs, ys, errors, color=colour, marker=".", capsize=2))
        rings += [(x, p.published) for x, p in zip(xs, points, strict=True) if p.published]
    labels = list(panel.series)
    if rings:
        ring_xs, ring_ys = zip(*rings, strict=True)
        handles += axes.plot(ring_xs, ring_ys, "ko", fillstyle="none", markeredgewidth=0.7)
        labels.append("published")
    if bars:
        axes.set_xticks(range(len(groups)), [str(group) for group in groups])
        axes.margins(y=0.1 + 0.07 * len(labels))  # room for the legend
    elif len(groups) <= 8:
        axes.set_xticks([float(group) for group in groups])
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(axis="y", alpha=0.25)
    if len(labels) > 1:
        axes.legend(handles, labels, frameon=False, fontsize=8)
