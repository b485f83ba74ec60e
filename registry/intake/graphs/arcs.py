"""Lines of numbered arcs, as .wmd, .input and .ndds files have them."""

import re
from collections.abc import Iterator, Mapping

from registry.intake import limits
from registry.intake.faults import quoted, refusal
from registry.intake.graphs.graph import Graph
from registry.model.errors import Place

Line = tuple[int, str]


def lines_of(text: str, file: str) -> list[Line]:
    """The lines that hold something, with their numbers."""
    if text.count("\n") > limits.ROWS:
        raise refusal(
            f"The file is past the limit of {limits.ROWS:,} lines.",
            "Use a smaller pool.",
            Place(file),
        )
    numbered = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in numbered if line.strip(",")]


def read_count(text: str, most: int, what: str, place: Place) -> int:
    if not re.fullmatch("[0-9]{1,12}", text):
        raise refusal(f"{quoted(text)} is not a count of {what}.", "Check the format.", place)
    if int(text) > most:
        raise refusal(f"{text} {what} is past the limit of {most:,}.", "Use a smaller pool.", place)
    return int(text)


def read_counts(lines: list[Line], file: str) -> tuple[int, int]:
    """The numbers of vertices and of arcs, from the first line."""
    number, line = lines[0] if lines else (1, "")
    place = Place(file, row=number)
    parts = line.replace(",", " ").split()
    if len(parts) != 2:
        raise refusal(
            f"{quoted(line)} is not the number of vertices and the number of arcs.",
            "Check that the file's ending names its format.",
            place,
        )
    vertices = read_count(parts[0], limits.PEOPLE, "vertices", place)
    return vertices, read_count(parts[1], limits.ROWS, "arcs", place)


def check_count(found: int, promised: int, what: str, file: str) -> None:
    if found != promised:
        raise refusal(
            f"The file promises {promised} {what} and has {found}.",
            "It may be cut short; copy it again, or correct the count.",
            Place(file),
        )


def arcs_of(
    lines: list[Line], sources: Mapping[str, str], targets: Mapping[str, str], graph: Graph
) -> Iterator[tuple[str, str, str, int]]:
    """Donor id, patient id, weight and line number. The mappings go from numbers to ids."""
    for number, line in lines:
        parts = [*map(str.strip, line.rstrip(",").split(","))] if "," in line else line.split()
        if len(parts) != 3:
            problem = f"{quoted(line)} is not a source, a target and a weight."
        elif parts[0] in sources and parts[1] in targets:
            yield sources[parts[0]], targets[parts[1]], parts[2], number
            continue
        else:
            vertex, known = (parts[1], targets) if parts[0] in sources else (parts[0], sources)
            span = f"{next(iter(known))} to {list(known)[-1]}" if known else "nothing"
            problem = f"There is no vertex {quoted(vertex)}: the arcs number them from {span}."
        graph.findings.fault(problem, "Correct the line.", Place(graph.place.file, row=number))
