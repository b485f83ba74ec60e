"""SCIP, which shares no code with HiGHS, solves the written model to the same optimum."""

import pyscipopt
import pytest

from mechanisms.errors import MechanismError
from mechanisms.optimal import Constraints, mps, optimal
from tests.mechanisms.exchange_oracle import random_case


def minimum_by_scip(lines, folder):
    (folder / "model.mps").write_text("".join(lines))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(folder / "model.mps"))
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip.getObjVal()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "max_chain"),
    [
        ("transplants", 3),
        ("score", "unlimited"),
        ("score", 7),
        ("expected-score", 3),
        ("uk-score", 2),
        ("back-arcs", "unlimited"),
    ],
)
def test_scip_confirms_the_optimum(name, max_chain, seed, tmp_path):
    problem = random_case(seed, 22, 0.09, 1).graph(), [name, "shortest"], 2 + seed % 2, max_chain
    value = optimal(*problem).objectives[0].value
    assert minimum_by_scip(mps.mps_lines(*problem), tmp_path) == pytest.approx(-value)


def test_the_model_has_the_side_constraints_and_the_required_pairs(tmp_path):
    graph = random_case(1, 22, 0.12, 2, compatible=0).graph()
    pair = optimal(graph).exchanges[-1].patients[0]
    capped = {"constraints": Constraints({"transplants": 7, "three-ways": 1, "chains": 1})}
    for name, sign, rules in (("score", -1, capped), ("fewest-right-lobes", 1, {})):
        value = optimal(graph, [name], require=[pair], **rules).objectives[0].value
        lines = mps.mps_lines(graph, [name], require=[pair], **rules)
        assert minimum_by_scip(lines, tmp_path) == pytest.approx(sign * value)


def test_a_model_too_large_to_list_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(mps, "MOST_COLUMNS", 1000)
    with pytest.raises(MechanismError, match=r"about \d+,\d{3} columns, and at most 1,000"):
        mps.mps_lines(random_case(1, 40, 0.5).graph())
