"""Small runs of every mechanism, with every exchange and plan that they could have chosen."""

import random
from dataclasses import replace
from functools import cached_property
from itertools import pairwise, permutations, product

from hypothesis import strategies as st

from registry.clinical.verdict import Judge
from registry.matching.checker import Checker
from registry.matching.solve import solve
from registry.model import Donor, Exchange, Hospital, Link, Options, Pair, Pool, Transplant
from registry.reports.explain import Explainer


def random_pool(rng, organ, second_donors):
    """Eight pairs with every kind of obstacle, yet enough transplants for pairs to compete."""
    listed, liver = rng.random() < 0.5, organ == "liver"
    groups = rng.choice([["A", "B"], ["O", "A", "B", "AB"], ["O", "A", "A"]])
    typed = not listed and rng.random() < 0.6

    limited = random.Random(hash(rng.getstate()[1]))  # so that ages shift no other draw

    def status():
        return rng.choices(["active", "paused", "offered"], [30, 1, 1])[0]

    pairs = [
        Pair(
            f"P{n}",
            status(),
            rng.choice(groups),
            rng.choice(["North", "South"]),
            priority=rng.random(),
            unacceptable_antigens=rng.choice([None, "none", "none", "A2", "A3"]) if typed else None,
            will_swap=rng.choice([None, True, False]),
            min_graft_ml=rng.choice([300, 300, 450, 600, 800]) if liver else None,
            prefers_direct=rng.random() < 0.3,
            max_donor_age=limited.choice([None] * 5 + [50]),
        )
        for n in range(8)
    ]
    owners = pairs + rng.sample(pairs, 2 * second_donors) + [None] * rng.choice([0, 0, 1, 2])
    donors = [
        Donor(
            f"D{n}",
            pair and pair.id,
            status(),
            rng.choice(groups),
            pair.hospital if pair else "North",
            donor_hla=rng.choice(["A1 A2", "A1 A3", "A1 A11"]) if typed else None,
            left_lobe_ml=(left := rng.choice([310, 460])),
            right_lobe_ml=left * 1.8,
            right_lobe_willing=rng.random() < 0.7,
            donor_age=limited.choices([None, 16, 40, 60], [2, 1, 12, 5])[0],
        )
        for n, pair in enumerate(owners)
    ]
    density, links = rng.uniform(0.2, 0.55), []
    for donor, pair in product(donors, pairs):
        own = donor.patient_id == pair.id
        notes = {"score": rng.randint(1, 3), "rank": rng.randint(1, 3)}
        if rng.random() < 0.08:
            links.append(Link(donor.id, pair.id, False, failed=rng.random() < 0.5))
        elif rng.random() < (0.2 if own else density * listed):
            lobe = (
                ("left" if donor.left_lobe_ml >= pair.min_graft_ml else "right") if liver else None
            )
            links.append(Link(donor.id, pair.id, True, lobe=lobe, **notes))
        elif not listed:
            links.append(Link(donor.id, pair.id, **notes))
    compatibility = "listed" if listed else "derived"
    hospitals = [Hospital(name, 4, rng.choice([-50, 0, 50])) for name in ("North", "South")]
    return Pool.of(
        "test",
        pairs,
        donors,
        links,
        hospitals,
        organ=organ,
        compatibility=compatibility,
        has_antibodies=typed,
    )


class Case:
    def __init__(self, mechanism, seed):
        self.label = f"Case({mechanism!r}, {seed})"
        rng = random.Random(seed)
        liver = mechanism == "liver" or (mechanism == "optimal" and rng.random() < 0.5)
        self.snapshot = random_pool(rng, "liver" if liver else "kidney", mechanism != "liver")
        limits = {}
        if mechanism in ("optimal", "credit", "xcm", "bonus", "rcm"):
            limits["max_cycle"] = rng.choice([2, 3])
        if mechanism in ("optimal", "credit"):
            limits["max_chain"] = rng.choice([0, 1, 2])
        exclude = rng.choice([(), (), ("P1",), ("D2",)])
        options = Options(seed, exclude, allow_review=rng.random() < 0.3, **limits)
        self.run = solve(self.snapshot, mechanism, options)
        self.pool = self.snapshot.in_play(exclude)
        self.judge = Judge(self.pool)
        self.max_cycle = limits.get("max_cycle", 2)
        self.max_chain = limits.get("max_chain", int(mechanism == "altruistic"))
        self.served = self.pool.pairs.keys() - self.run.unmatched

    def __repr__(self):
        return self.label

    def rerun(self, options):
        return solve(self.snapshot, self.run.mechanism, options)

    @cached_property
    def why(self):
        explainer = Explainer(self.run, self.snapshot)
        return {pair: explainer.explain(pair) for pair in self.snapshot.pairs}

    def medical_exchanges(self, max_cycle, max_chain, allow_review):
        """Every sequence of transplants that fit, as (pairs, non-directed donor, exchange)."""
        transplants = {}
        for donor, pair in product(self.pool.donors.values(), self.pool.pairs):
            verdict = self.judge.verdict(donor.id, pair)
            if verdict.result == "clear" or (verdict.result == "review" and allow_review):
                transplant = Transplant(donor.id, pair, verdict.lobe, verdict.result == "review")
                transplants.setdefault((donor.patient_id or donor.id, pair), []).append(transplant)
        for length in range(1, max(max_cycle, max_chain) + 1):
            for pairs in permutations(self.pool.pairs, length):
                onward = [transplants.get(arc) for arc in pairwise(pairs)]
                if not all(onward):
                    continue
                if length <= max_cycle:
                    for chosen in product(transplants.get((pairs[-1], pairs[0]), ()), *onward):
                        yield pairs, None, Exchange("cycle" if onward else "direct", chosen)
                for donor in self.pool.donors_of[None] if length <= max_chain else ():
                    closer = max(
                        self.pool.donors_of[pairs[-1]], key=lambda it: it.donor_age != 16
                    ).id
                    for chosen in product(transplants.get((donor.id, pairs[0]), ()), *onward):
                        yield pairs, donor.id, Exchange("chain", chosen, closer)

    def allowed(self, max_cycle, max_chain, allow_review):
        """The (pairs, non-directed donor) of each exchange that the independent checker passes."""
        options = replace(
            self.run.options, max_cycle=max_cycle, max_chain=max_chain, allow_review=allow_review
        )
        checker = Checker(self.pool, self.run.mechanism, options)
        return {
            (pairs, donor)
            for pairs, donor, exchange in self.medical_exchanges(max_cycle, max_chain, allow_review)
            if not any(checker.exchange(exchange))
        }

    @cached_property
    def exchanges(self):
        return self.allowed(self.max_cycle, self.max_chain, self.run.options.allow_review)

    def plans(self, exchanges=None):
        """Each set of pairs that some plan serves."""
        return {it.intersection(self.pool.pairs) for it in self.members_of_plans(exchanges)}

    def members_of_plans(self, exchanges=None):
        """The pairs and non-directed donors of each plan that serves every compatible pair."""
        used, exchanges = {frozenset()}, self.exchanges if exchanges is None else exchanges
        for members in {frozenset({*pairs, donor} - {None}) for pairs, donor in exchanges}:
            used |= {plan | members for plan in used if not plan & members}
        direct = {pairs[0] for pairs, donor in self.exchanges if len(pairs) == 1 and not donor}
        return {plan for plan in used if direct <= plan}


def cases(*mechanisms):
    return st.builds(Case, st.sampled_from(mechanisms), st.integers(0, 2**32))


def opening(fact):
    return tuple(fact["pairs"]), fact["non_directed_donor"]
