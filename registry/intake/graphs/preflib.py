"""PrefLib's .wmd, in its old and its 2022 layout, with the .dat beside it."""

import re
from typing import Any

from registry.intake import limits
from registry.intake.batch import Batch
from registry.intake.cells.text import read_yes_no
from registry.intake.faults import Findings, quoted, refusal
from registry.intake.graphs.arcs import (
    Line,
    arcs_of,
    check_count,
    lines_of,
    read_count,
    read_counts,
)
from registry.intake.graphs.graph import Graph, read_group, read_number
from registry.model.errors import Place

_ALTRUIST = re.compile("alt(ru|ur)ist", re.IGNORECASE)  # PrefLib spells it Alturist
_HEADER = re.compile(r"#\s*(NUMBER ALTERNATIVES|NUMBER EDGES|ALTERNATIVE NAME)([^:]*):(.*)", re.I)
_DAT_COLUMNS = ("pair", "patient", "donor", "%pra", "altruist")

Name = tuple[int, str, str]  # line number, vertex number, name


def read_wmd(
    file: str, text: str, dat: tuple[str, str] | None, batch: Batch, findings: Findings
) -> None:
    """`dat` is the name and the text of the .dat file. Ids are the numbers that the arcs use."""
    lines = lines_of(text.replace("\xa0", " "), file)
    modern = any(_HEADER.match(line) for _, line in lines[: limits.HEADER_ROW])
    names, arcs = _modern(lines, file) if modern else _old(lines, file)
    for expected, (number, vertex, _) in enumerate(names, 1):
        if vertex != str(expected):
            raise refusal(
                f"Vertex {expected} should be named here, not {quoted(vertex)}.",
                "Name the vertices in order, from 1.",
                Place(file, row=number),
            )
    graph = Graph(file, batch, findings)
    rows = _dat_rows(*dat, len(names)) if dat else {}
    ids = {str(index): str(index) for index in range(modern, len(names) + modern)}
    altruists = set()
    for id, (number, vertex, name) in zip(ids, names, strict=True):
        altruist = bool(_ALTRUIST.search(name))
        if altruist:
            altruists.add(id)
        place = Place(file, row=number)
        of_pair, of_donor = _dat_values(*rows[vertex], name, graph) if rows else ({}, {})
        if not altruist:
            graph.pair(id, place, **of_pair)
        graph.donor(id, None if altruist else id, place, **of_donor)
    for donor, patient, weight, number in arcs_of(arcs, ids, ids, graph):
        if patient not in altruists:  # those arcs are dummies, which close a chain into a cycle
            graph.arc(donor, patient, weight, number)


def _old(lines: list[Line], file: str) -> tuple[list[Name], list[Line]]:
    lines = [line for line in lines if not line[1].startswith("#")]
    vertices, arcs = read_counts(lines, file)
    named = lines[1 : vertices + 1]
    names = [(number, *map(str.strip, line.partition(",")[::2])) for number, line in named]
    check_count(len(names), vertices, "vertices", file)
    check_count(len(lines) - vertices - 1, arcs, "arcs", file)
    return names, lines[vertices + 1 :]  # type: ignore[return-value]


def _modern(lines: list[Line], file: str) -> tuple[list[Name], list[Line]]:
    names: list[Name] = []
    arcs: list[Line] = []
    counts: dict[str, int] = {}
    for number, line in lines:
        if not line.startswith("#"):
            arcs.append((number, line))
        elif match := _HEADER.match(line):
            if match[1].upper() == "ALTERNATIVE NAME":
                names.append((number, match[2].strip(), match[3].strip()))
            else:
                what, most = ("arcs", limits.ROWS)
                if match[1].upper() == "NUMBER ALTERNATIVES":
                    what, most = ("vertices", limits.PEOPLE)
                counts[what] = read_count(match[3].strip(), most, what, Place(file, row=number))
    check_count(len(names), counts.get("vertices", len(names)), "named vertices", file)
    check_count(len(arcs), counts.get("arcs", len(arcs)), "arcs", file)
    return names, arcs


def _dat_rows(file: str, text: str, vertices: int) -> dict[str, tuple[Place, dict[str, str]]]:
    lines = [(n, re.split("[,;\t]", line)) for n, line in lines_of(text, file) if line[0] != "#"]
    header = [cell.strip('" ').lower() for cell in lines[0][1]] if lines else []
    if not set(header) >= set(_DAT_COLUMNS):
        raise refusal(
            "The header lacks one of Pair, Patient, Donor, %Pra and Altruist.",
            "Give the .dat file that came with the .wmd, or move this one away.",
            Place(file, row=1),
        )
    rows = {}
    for number, cells in lines[1:]:
        if len(cells) != len(header):
            raise refusal(
                f"The row has {len(cells)} cells and the header has {len(header)}.",
                "Correct the row.",
                Place(file, row=number),
            )
        row = {name: cell.strip('" ') for name, cell in zip(header, cells, strict=True)}
        rows[row["pair"]] = Place(file, row=number), row
    if len(lines) - 1 != vertices or rows.keys() != set(map(str, range(1, vertices + 1))):
        raise refusal(
            f"The file does not have one row for each of the .wmd's vertices, 1 to {vertices}.",
            "Give the .dat file that came with the .wmd.",
            Place(file),
        )
    return rows


def _dat_values(
    place: Place, row: dict[str, str], name: str, graph: Graph
) -> tuple[dict[str, Any], dict[str, Any]]:
    altruist = bool(_ALTRUIST.search(name))
    if graph.read(read_yes_no, row["altruist"], place=place) is (not altruist):
        graph.findings.fault(
            f"Altruist is {quoted(row['altruist'])}, but the .wmd names the vertex {quoted(name)}.",
            "Give the .dat file that came with the .wmd.",
            place,
        )
    of_donor = {"donor_blood": graph.read(read_group, row["donor"], place=place)}
    if altruist:
        return {}, of_donor
    advice = "In a .dat file %Pra is a fraction, from 0 to 1."
    return {
        "patient_blood": graph.read(read_group, row["patient"], place=place),
        "cpra": graph.read(read_number, row["%pra"], "cpra", 100, advice, place=place),
    }, of_donor
