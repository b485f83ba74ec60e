"""kidney_solver's .input, with the .ndds beside it."""

from registry.intake.batch import Batch
from registry.intake.faults import Findings, refusal
from registry.intake.graphs.arcs import Line, arcs_of, check_count, lines_of, read_counts
from registry.intake.graphs.graph import Graph
from registry.model.errors import Place


def read_input(
    file: str, text: str, ndds: tuple[str, str] | None, batch: Batch, findings: Findings
) -> None:
    """`ndds` is the name and the text of the file of non-directed donors."""
    count, arcs = _sections(file, text)
    pairs = {str(index): str(index) for index in range(count)}
    graph = Graph(file, batch, findings)
    for id in pairs:
        graph.pair(id, graph.place)
        graph.donor(id, id, graph.place)
    for arc in arcs_of(arcs, pairs, pairs, graph):
        graph.arc(*arc)
    if ndds:
        count, arcs = _sections(*ndds)
        donors = {str(index): f"N{index}" for index in range(count)}
        graph = Graph(ndds[0], batch, findings)
        for id in donors.values():
            graph.donor(id, None, graph.place)
        for arc in arcs_of(arcs, donors, pairs, graph):
            graph.arc(*arc)


def _sections(file: str, text: str) -> tuple[int, list[Line]]:
    lines = [line for line in lines_of(text, file) if not line[1].startswith("#")]
    vertices, arcs = read_counts(lines, file)
    if lines[-1][1].replace(",", " ").split() != ["-1"] * 3:
        raise refusal(
            "The last line is not -1 -1 -1.",
            "The file may be cut short; copy it again.",
            Place(file, row=lines[-1][0]),
        )
    check_count(len(lines) - 2, arcs, "arcs", file)
    return vertices, lines[1:-1]
