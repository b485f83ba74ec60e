"""The flow from overdemanded pairs to odd components that the egalitarian mechanism asks for."""

from collections.abc import Iterator, Mapping, Sequence

from mechanisms.bitsets import lowest, members


class Network:
    """A maximum flow from overdemanded pairs, with `unit` each, by shortest augmenting paths."""

    def __init__(self, contested: Sequence[int], supply: int, unit: int) -> None:
        self._contested = contested
        self._supply = self._unspent = supply
        self.flow: dict[int, dict[int, int]] = {pair: {} for pair in members(supply)}
        self._left = dict.fromkeys(self.flow, unit)
        # The minimum cut: components that cannot all be satisfied, and the pairs next to them.
        self.starved: set[int] = set()
        self.spent = 0

    def deliver(self, component: int, amount: int) -> None:
        flow = self.flow
        while amount and (path := self._path(component)):
            # Each component takes more from its pair, and the next takes less from that pair.
            given_up = [(path[at][1], path[at + 1][0]) for at in range(len(path) - 1)]
            source = path[-1][1]
            moved = min([amount, self._left[source], *(flow[pair][it] for pair, it in given_up)])
            for taker, pair in path:
                flow[pair][taker] = flow[pair].get(taker, 0) + moved
            for pair, loser in given_up:
                flow[pair][loser] -= moved
                if not flow[pair][loser]:
                    del flow[pair][loser]
            amount -= moved
            self._left[source] -= moved
            if not self._left[source]:
                self._unspent ^= 1 << source

    def _path(self, start: int) -> list[tuple[int, int]]:
        """Steps of (component, pair) that end at a pair with something left, or else none."""
        contested, unspent = self._contested, self._unspent
        if found := contested[start] & unspent:
            return [(start, lowest(found))]
        unseen = self._supply & ~self.spent
        came_by: dict[int, tuple[int, int] | None] = {start: None}
        queue = [start]
        for component in queue:
            fresh = contested[component] & unseen
            unseen ^= fresh
            for pair in members(fresh):
                for holder in self.flow[pair]:
                    if holder not in came_by:
                        came_by[holder] = component, pair
                        if found := contested[holder] & unspent:
                            return [*_steps_back((holder, lowest(found)), came_by)][::-1]
                        queue.append(holder)
        self.starved.update(queue)
        self.spent = self._supply ^ unseen
        return []


def _steps_back(
    step: tuple[int, int] | None, came_by: Mapping[int, tuple[int, int] | None]
) -> Iterator[tuple[int, int]]:
    while step:
        yield step
        step = came_by[step[0]]
