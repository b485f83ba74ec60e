"""What the two-way kidney mechanisms' results have in common."""

from collections.abc import Iterable, Mapping

from mechanisms.structure import Structure
from registry.matching.problem import Problem
from registry.model.details import ClassDetails


def structure_details(
    problem: Problem, structure: Structure[str], probabilities: Mapping[str, object]
) -> ClassDetails:
    """Classes, components (numbered from 1) and probabilities, with pairs in natural order."""
    pairs = problem.graphs["mutual"]
    place = {pair: at for at, pair in enumerate(pairs)}
    numbered = list(enumerate(structure.components, 1))
    component_of = {pair: number for number, component in numbered for pair in component.pairs}
    return {
        "classes": {pair: structure.classes[pair] for pair in pairs},
        "components": {pair: component_of[pair] for pair in pairs if pair in component_of},
        "probabilities": {pair: str(probabilities.get(pair, 0)) for pair in pairs},
        "competes_for": {
            str(number): sorted(component.competes_for, key=place.__getitem__)
            for number, component in numbered
            if component.dependent
        },
    }


def certain(exchanges: Iterable[Iterable[str]]) -> dict[str, int]:
    """The probabilities of a mechanism that draws nothing."""
    return {pair: 1 for exchange in exchanges for pair in exchange}
