"""Exact random choices: whole numbers from a seed, and the rounding of a fractional assignment."""

from collections.abc import Callable, Mapping
from hashlib import sha256
from itertools import count

from mechanisms.stopping import stoppable

# Given n, returns each of 0 to n - 1 with equal probability.
RandBelow = Callable[[int], int]

_OUTCOMES = 1 << 256


def seeded_rand_below(seed: int) -> RandBelow:
    """Draw k is the SHA-256 of the text `seed:k`, modulo n, counting k from 0.

    Python's own generators promise no repeatable whole numbers across versions; this does.
    """
    draws = count()

    def below(n: int) -> int:
        while True:
            value = int.from_bytes(sha256(f"{seed}:{next(draws)}".encode()).digest(), "big")
            if value < _OUTCOMES - _OUTCOMES % n:
                return value % n

    return below


def round_assignment(
    flow: Mapping[int, Mapping[int, int]], unit: int, below: RandBelow
) -> dict[int, int]:
    """Give each giver one taker, each with probability `flow[giver][taker] / unit`.

    A giver's row must add up to `unit`, and a taker's column to no more. Returns taker -> giver.
    Amounts are shifted round a cycle, one way or the other so that their means stay the same,
    until all are 0 or whole (Gandhi, Khuller, Parthasarathy and Srinivasan, 2006).
    """
    # Takers are negated to tell them from givers. One more giver, nobody, fills every column up.
    nobody = max(flow, default=0) + 1
    shortfall: dict[int, int] = {}
    for row in flow.values():
        for taker, amount in row.items():
            shortfall[taker] = shortfall.get(taker, unit) - amount
    won: dict[int, int] = {}
    undecided: dict[int, dict[int, int]] = {}
    for giver, row in (*flow.items(), (nobody, shortfall)):
        for taker, amount in row.items():
            if amount == unit:
                won[taker] = giver
            elif amount:
                undecided.setdefault(giver, {})[~taker] = amount
                undecided.setdefault(~taker, {})[giver] = amount

    for start, edges in stoppable(undecided.items()):
        path = {start: 0}
        while edges:
            cycle = _walk_to_a_cycle(undecided, path)
            steps = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
            amounts = [undecided[one][other] for one, other in steps]
            rising, falling = amounts[::2], amounts[1::2]
            up = min(unit - max(rising), *falling)
            down = min(unit - max(falling), *rising)
            shift = up if below(up + down) < down else -down
            for (one, other), before in zip(steps, amounts, strict=True):
                after, shift = before + shift, -shift
                if 0 < after < unit:
                    undecided[one][other] = undecided[other][one] = after
                    continue
                del undecided[one][other], undecided[other][one]
                if after:
                    won[~min(one, other)] = max(one, other)
    return {taker: giver for taker, giver in won.items() if giver != nobody}


def _walk_to_a_cycle(edges: Mapping[int, Mapping[int, int]], path: dict[int, int]) -> list[int]:
    """Extend `path` (vertex -> position) until it meets itself, and cut that cycle off it.

    Every vertex has a whole total, so one undecided edge implies a second to leave by.
    """
    backwards = reversed(path)
    here, previous = next(backwards), next(backwards, None)
    while True:
        for ahead in edges[here]:
            if ahead != previous:
                break
        if ahead in path:
            return [ahead, *[path.popitem()[0] for _ in range(len(path) - path[ahead] - 1)]]
        path[ahead] = len(path)
        previous, here = here, ahead
