"""Brute force over cycles and chains, written from the definitions and sharing no engine code."""

import math
import random
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from mechanisms.optimal import CompatibilityGraph, CycleOrChain

MINIMISED = ("fewest-right-lobes", "fewest-three-ways", "fewest-reviews")


@dataclass
class Case:
    """`targets` maps a donor to {patient: score}, and `own` a donor to their patient or None."""

    targets: dict
    own: dict
    success: dict = field(default_factory=dict)
    age: dict = field(default_factory=dict)
    sensitised: set = field(default_factory=set)
    same_blood: set = field(default_factory=set)
    right_lobe: set = field(default_factory=set)
    orphans: set = field(default_factory=set)
    review: set = field(default_factory=set)

    def graph(self):
        extras = {k: v for k, v in vars(self).items() if k not in ("targets", "own", "review")}
        graph = CompatibilityGraph.of(self.targets, self.own, **extras)
        arcs = zip(graph.giver, graph.receiver, strict=True)
        review = [(graph.donors[donor], graph.patients[at]) in self.review for donor, at in arcs]
        return replace(graph, review=np.array(review, dtype=bool))

    def donors_of(self, patient):
        return [donor for donor, own in self.own.items() if own == patient]

    def can_give(self, pair, patient):
        return any(patient in self.targets[donor] for donor in self.donors_of(pair))

    def is_chain(self, exchange):
        return self.own[exchange.transplants[0][0]] is None

    def members(self, exchange):
        return {
            *exchange.patients,
            self.own[exchange.transplants[0][0]] or exchange.transplants[0][0],
        }

    def exchanges(self, max_cycle, max_chain):
        found, max_chain = [], math.inf if max_chain == "unlimited" else max_chain

        def walk(first, donor, arcs):
            seen = [patient for _, patient in arcs]
            for patient in self.targets[donor]:
                longer = (*arcs, (donor, patient))
                if patient == first:
                    if len(longer) <= max(max_cycle, 1):
                        found.append(CycleOrChain(longer))
                elif patient not in seen and (first is None or patient > first):
                    if patient in self.orphans and first is None and len(longer) <= max_chain:
                        found.append(CycleOrChain(longer))
                    for following in self.donors_of(patient):
                        if first is None and len(longer) <= max_chain:
                            found.append(CycleOrChain(longer, following))
                        if len(longer) < (max_chain if first is None else max_cycle):
                            walk(first, following, longer)

        for donor, own in self.own.items():
            walk(own, donor, ())
        return found

    def value(self, name, exchange):
        arcs, patients, chain = (
            exchange.transplants,
            exchange.patients,
            self.is_chain(exchange),
        )
        scores = [self.targets[donor][patient] for donor, patient in arcs]
        three_way = len(arcs) == (2 if chain else 3)
        back_arcs = 0
        if three_way:
            couples = combinations(patients, 2)
            back_arcs = sum(self.can_give(a, b) and self.can_give(b, a) for a, b in couples)
            if chain:
                back_arcs += 1 + (patients[1] in self.targets[arcs[0][0]])
        if name.startswith("expected"):
            worth = scores if name == "expected-score" else [1] * len(arcs)
            chance, total = 1, 0
            for arc, each in zip(arcs, worth, strict=True):
                chance *= self.success.get(arc, 1)
                total += chance * each
            return total if chain else chance * sum(worth)
        if name == "uk-score":
            givers = [donor for donor, _ in arcs]
            following = [*givers[1:], exchange.closing_donor if chain else givers[0]]
            gaps = [
                abs(self.age[a] - self.age[b]) for a, b in zip(givers, following, strict=True) if b
            ]
            return sum(scores) + sum(3 * (gap <= 20) + (70 - gap) ** 2 / 100_000 for gap in gaps)
        return {
            "transplants": len(arcs),
            "orphans": len(self.orphans.intersection(patients)),
            "score": sum(scores),
            "sensitised": len(self.sensitised.intersection(patients)),
            "identical-blood": len(self.same_blood.intersection(arcs)),
            "fewest-right-lobes": len(self.right_lobe.intersection(arcs)),
            "fewest-reviews": len(self.review.intersection(arcs)),
            "shortest": 1,
            "effective-two-ways": len(arcs) <= 2 if chain else len(arcs) == 2 or back_arcs > 0,
            "fewest-three-ways": three_way,
            "back-arcs": back_arcs,
        }[name]

    def worth(self, names, exchanges):
        """Signed so that more is better, and rounded so that equal sums compare equal."""
        totals = (sum(self.value(name, exchange) for exchange in exchanges) for name in names)
        return tuple(
            round(-total if name in MINIMISED else total, 8)
            for name, total in zip(names, totals, strict=True)
        )

    def plans(self, max_cycle, max_chain, names=(), allowed=lambda exchange: True):
        """Every plan, with the best donors for each route; compatible pairs are always served."""
        by_route = {}
        for exchange in filter(allowed, self.exchanges(max_cycle, max_chain)):
            by_route.setdefault(self.route(exchange), []).append(exchange)
        plans = [((), frozenset())]
        for choices in by_route.values():
            best = max(choices, key=lambda exchange: self.worth(names, [exchange]))
            members = self.members(best)
            plans += [((*plan, best), used | members) for plan, used in plans if not used & members]
        compatible = {own for donor, own in self.own.items() if own in self.targets[donor]}
        return [plan for plan, used in plans if compatible <= used]

    def route(self, exchange):
        return self.is_chain(exchange) and exchange.transplants[0][0], exchange.patients

    def check(self, exchanges, max_cycle, max_chain):
        assert set(exchanges) <= set(self.exchanges(max_cycle, max_chain))
        members = [member for exchange in exchanges for member in self.members(exchange)]
        assert len(members) == len(set(members))
        assert {own for donor, own in self.own.items() if own in self.targets[donor]} <= set(
            members
        )


def random_case(
    seed, pairs, density, non_directed=0, compatible=0.1, varied_success=True, orphans=0
):
    rng = random.Random(seed)
    patients = [f"P{number:03}" for number in range(pairs)]
    own = {f"{id}{letter}": id for id in patients for letter in rng.choice(["a", "a", "ab"])}
    lone = {f"O{number}" for number in range(orphans)}
    patients += sorted(lone)
    own |= {f"N{number}": None for number in range(non_directed)}
    targets = {
        donor: {
            patient: rng.choice([0, 1, 1, 2.5, 7, 40])
            for patient in patients
            if rng.random() < (min(compatible, density) if patient == home else density)
        }
        for donor, home in own.items()
    }
    arcs = [(donor, patient) for donor in targets for patient in targets[donor]]
    return Case(
        targets,
        own,
        {arc: rng.choice([0, 0.3, 0.5, 0.9, 1]) if varied_success else 0.7 for arc in arcs},
        {donor: rng.choice([20, 33, 40, 41, 70]) for donor in own},
        {patient for patient in patients if rng.random() < 0.3},
        {arc for arc in arcs if rng.random() < 0.4},
        {arc for arc in arcs if rng.random() < 0.4},
        lone,
        {arc for arc in arcs if rng.random() < 0.2},
    )


def cases(most_pairs=7, **fixed):
    return st.builds(
        random_case,
        seed=st.integers(0, 2**32),
        pairs=st.sampled_from([most_pairs, most_pairs - 1, *range(most_pairs + 1)]),
        density=st.sampled_from([0.3, 0.4, 0.2, 0.1, 0]),
        non_directed=st.sampled_from([1, 2, 0]),
        **{"varied_success": st.booleans(), **fixed},
    )
