"""A toy mechanism with chains: its function and its adapter."""

from mechanisms.stopping import stoppable
from registry.matching.problem import Proposal


def greedy_chains(starts, gives, longest):
    """Each non-directed donor's chain goes on to the first free pair, for as long as it can."""
    free, chains = {pair for pair, targets in gives.items() if pair not in targets}, {}
    for donor, targets in stoppable(starts.items()):
        chain = []
        while len(chain) < longest and (ahead := [it for it in targets if it in free]):
            chain.append(ahead[0])
            free.remove(ahead[0])
            targets = gives[ahead[0]]
        if chain:
            chains[donor] = chain
    return chains


def run(problem):
    gives = problem.graphs["compatibility"]
    starts = {donor.id: [] for donor in problem.pool.donors_of[None]}
    for donor, patient in problem.edges.ends():
        if donor in starts:
            starts[donor].append(patient)
    chains = greedy_chains(starts, gives, longest=2)
    direct = [problem.cycle([pair]) for pair, targets in gives.items() if pair in targets]
    exchanges = [problem.chain(donor, pairs) for donor, pairs in chains.items()]
    # The key is one that liver uses too, for something else.
    return Proposal([*exchanges, *direct], {"steps": len(chains)})
