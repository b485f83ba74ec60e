"""A model's integer program for its first objective, in the MPS format that any solver reads."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Floats
from mechanisms.optimal.chains import unrolled
from mechanisms.optimal.constraints import Constraints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.graph import CompatibilityGraph
from mechanisms.optimal.model import ChainLimit, Model
from mechanisms.optimal.objectives import Objective
from mechanisms.optimal.plans import objectives_for, required_patients
from mechanisms.optimal.pricing import cycles_estimated
from mechanisms.optimal.program import Program
from mechanisms.optimal.steps import HEAD, POSITION, TAIL

MOST_COLUMNS = 3_000_000


def mps_lines(
    graph: CompatibilityGraph,
    objectives: Sequence[str | Objective] = ("transplants",),
    max_cycle: int = 3,
    max_chain: ChainLimit = 3,
    *,
    require: Iterable[str] = (),
    constraints: Constraints | None = None,
    deadline: Deadline | None = None,
) -> Iterator[str]:
    """The whole program that `optimal` solves first, with nothing fixed or left to be generated.

    Solvers disagree on how to read a maximum, so an objective to maximise is negated.
    """
    first = objectives_for(graph, objectives)[0]
    model = Model(graph, [first], max_cycle, max_chain, constraints)
    model.required = required_patients(graph, require)
    positions = model.limit or model.positions
    size = cycles_estimated(model.columns.gives, max_cycle) + len(graph.giver) * max(
        positions - 1, 0
    )
    if size > MOST_COLUMNS:
        raise MechanismError(
            f"The whole model would have about {size:,.0f} columns, and at most {MOST_COLUMNS:,} "
            "are written. Lower max_cycle or max_chain, or do without the file."
        )
    if not model.list_columns(deadline or Deadline()).complete:
        raise MechanismError("The model was not written: listing it was stopped. Allow more time.")
    program, costs = model.program(), -model.coefficients[0]
    if model.limit is not None:
        copied, program = unrolled(program)
        costs = costs[copied]
    title = f"{'' if first.minimise else 'minus '}{first.name!a}"
    return _lines(*_ordered(program, costs), program.columns, title)


def _ordered(program: Program, costs: Floats) -> tuple[Program, Floats]:
    """With a rank for each member that rises along every open step, so that none forms a subtour.

    These are the rows of Miller, Tucker and Zemlin, which stand in for the subtour cuts.
    """
    if program.steps is None or not program.is_open:
        return program, costs
    table, members = program.steps.table.astype(np.intp), program.members
    steps = np.flatnonzero(table[:, POSITION] == program.steps.open_from)
    links, row = np.unique(table[steps][:, [TAIL, HEAD]], axis=0, return_inverse=True)
    each = np.arange(len(links))
    wider = replace(program, columns=program.columns + members, steps=None)
    ordered = wider.with_rows(
        np.concatenate([row.ravel(), each, each]),
        np.concatenate([steps, *(program.columns + links.T)]),
        np.repeat([float(members), 1, -1], [len(steps), len(links), len(links)]),
        np.full(len(links), -np.inf),
        np.full(len(links), members - 1.0),
    )
    return ordered, np.append(costs, np.zeros(members))


def _lines(program: Program, costs: Floats, binary: int, title: str) -> Iterator[str]:
    """The first `binary` columns are 0 or 1. Every row of a model has an upper side."""
    yield f"* Minimise {title}.\n* Rows 0 to {program.members - 1} use each pair or donor once.\n"
    yield "NAME          GRAFT\nROWS\n N  COST\n"
    equal = (program.lower == program.upper).tolist()
    yield from (f" {'E' if it else 'L'}  R{row}\n" for row, it in enumerate(equal))
    yield "COLUMNS\n"
    starts = program.starts.tolist()
    for column, cost in enumerate(costs.tolist()):
        name, span = f"X{column}", slice(starts[column], starts[column + 1])
        cells = zip(program.row[span].tolist(), program.entry[span].tolist(), strict=True)
        yield _card("", name, "COST", cost) + "".join(
            _card("", name, f"R{r}", it) for r, it in cells
        )
    yield "RHS\n"
    yield from (
        _card("", "RHS", f"R{row}", it) for row, it in enumerate(program.upper.tolist()) if it
    )
    yield "BOUNDS\n"
    yield from (_card("BV", "BOUND", f"X{column}", 1) for column in range(binary))
    yield "ENDATA\n"


def _card(kind: str, first: str, second: str, number: float) -> str:
    """In the fixed format's columns, which readers of the free format accept too."""
    return f" {kind:<2} {first:<8}  {second:<8}  {number + 0:.15g}\n"
