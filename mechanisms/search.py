"""The alternating-tree search under every two-way mechanism.

The sets of pairs that can be matched together form a matroid. So one matching is kept that covers
the committed pairs, and a new pair is tested by growing one tree from it. A search makes O(n)
operations on n-bit sets, however dense the graph is.

Edmonds (1965), "Paths, trees, and flowers", with the labels of Gabow (1976).
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from mechanisms.bitsets import Id, Numbering, loops, lowest, members
from mechanisms.stopping import stoppable

NOBODY = -1


def maximum_matching(
    graph: Mapping[Id, Collection[Id]], order: Iterable[Id] | None = None
) -> list[tuple[Id, ...]]:
    """A matching that covers the most vertices, and among those the earliest in `order`.

    `graph` lists each vertex's neighbours, both ways round. A vertex among its own neighbours may
    be covered alone. The result holds `(a, b)` for an edge and `(a,)` for a loop.

    For n vertices it makes at most n searches, each of O(n) operations on n-bit sets.

    >>> maximum_matching({1: [2], 2: [1, 3], 3: [2, 4], 4: [3], 5: [5]})
    [(1, 2), (3, 4), (5,)]
    """
    numbering = Numbering(graph, order)
    matcher = Matcher(numbering.undirected(graph))
    looped = loops(matcher.neighbours)
    matcher.serve(numbering.everyone & ~looped)
    return matcher.exchanges(numbering.ids, looped)


class Tree:
    """An alternating tree. Flipping the path to an outer vertex frees it and covers the root."""

    __slots__ = ("_base", "_blossoms", "_bridge", "_mate", "_parent", "inner", "outer", "root")

    def __init__(self, root: int, mate: list[int]) -> None:
        self.root = root
        self.outer = 1 << root
        self.inner = 0
        self._mate = mate
        self._parent: dict[int, int] = {}  # an outer vertex -> the outer vertex two steps above
        self._bridge: dict[int, tuple[int, int]] = {}  # once inner -> the edge that made it outer
        self._base: dict[int, int] = {}  # a union-find forest whose roots are blossoms' bases
        self._blossoms: dict[int, int] = {}

    def grow(
        self, neighbours: Sequence[int], free: int, bound: int, within: int
    ) -> tuple[int, int] | None:
        """Find an outer vertex that may be left out, with NOBODY, or one with a free neighbour."""
        mate, parent = self._mate, self._parent
        free &= within & ~self.outer
        unseen = within & ~self.outer
        if found := neighbours[self.root] & free:
            return self.root, lowest(found)
        queue = [self.root]
        for vertex in queue:
            while fresh := neighbours[vertex] & unseen:
                inner = fresh.bit_length() - 1
                outer = mate[inner]
                parent[outer] = vertex
                outer_bit, inner_bit = 1 << outer, 1 << inner
                if not bound & outer_bit:
                    return outer, NOBODY
                if found := neighbours[outer] & free:
                    return outer, lowest(found)
                self.inner |= inner_bit
                self.outer |= outer_bit
                unseen ^= inner_bit | outer_bit
                queue.append(outer)
            across = neighbours[vertex] & self.outer
            while across and (across := across & ~self.blossom(vertex)):
                for outer in self._shrink(vertex, lowest(across)):
                    if not bound >> outer & 1:
                        return outer, NOBODY
                    if found := neighbours[outer] & free:
                        return outer, lowest(found)
                    queue.append(outer)
        return None

    def blossom(self, vertex: int) -> int:
        """The largest blossom round an outer vertex, which may be that vertex alone."""
        base = self._find(vertex)
        return self._blossoms.get(base) or 1 << base

    def flip(self, end: int, partner: int) -> None:
        """Give the outer vertex `end` a new mate, and rematch the path from it to the root."""
        mate = self._mate
        pending = [(end, partner)]
        while pending:
            vertex, new = pending.pop()
            old, mate[vertex] = mate[vertex], new
            if old == NOBODY or mate[old] != vertex:
                continue
            if vertex in self._bridge:
                one, other = self._bridge[vertex]
                pending += (other, one), (one, other)
            else:
                mate[old] = self._parent[vertex]
                pending.append((mate[old], old))

    def _find(self, vertex: int) -> int:
        above = self._base
        base = vertex
        while base in above:
            base = above[base]
        while vertex != base:
            above[vertex], vertex = base, above[vertex]
        return base

    def _shrink(self, one: int, other: int) -> list[int]:
        """Merge the odd cycle that this edge closes. Returns the vertices that became outer."""
        top = self._meeting_point(one, other)
        merged = self.blossom(top)
        promoted = []
        for side in one, other:
            while (base := self._find(side)) != top:
                inner = self._mate[base]
                merged |= self._blossoms.pop(base, 1 << base) | 1 << inner
                self._base[base] = self._base[inner] = top
                self._bridge[inner] = one, other
                promoted.append(inner)
                side = self._parent[base]
        self._blossoms[top] = merged
        self.outer |= merged
        self.inner &= ~merged
        return promoted

    def _meeting_point(self, one: int, other: int) -> int:
        # The two sides climb in turn, so the cost is the cycle's length and not the tree's depth.
        passed = set()
        while True:
            if one != NOBODY:
                one = self._find(one)
                if one in passed:
                    return one
                passed.add(one)
                one = self._parent.get(one, NOBODY)
            one, other = other, one


class Matcher:
    """A matching on vertices 0 to n - 1 that never uncovers a vertex in `bound`.

    Sets of vertices are bit sets. Loops are ignored: a vertex that can fall back on its direct
    transplant is simply left out of `bound`. An `avoid` set must not split a matched couple.
    """

    def __init__(self, neighbours: list[int]) -> None:
        self.neighbours = neighbours
        self.everyone = (1 << len(neighbours)) - 1
        self.mate = [NOBODY] * len(neighbours)
        self.free = self.everyone
        self.bound = 0

    def copy(self) -> "Matcher":
        """Another matching of the same graph, which starts as this one."""
        twin = Matcher(self.neighbours)
        twin.mate, twin.free, twin.bound = self.mate.copy(), self.free, self.bound
        return twin

    def match(self, one: int, other: int) -> None:
        self.mate[one], self.mate[other] = other, one
        self.free &= ~(1 << one | 1 << other)

    def unmatch(self, vertex: int) -> int:
        """Free a vertex and its mate. Returns the mate, or NOBODY."""
        partner = self.mate[vertex]
        if partner != NOBODY:
            self.mate[vertex] = self.mate[partner] = NOBODY
            self.free |= 1 << vertex | 1 << partner
        return partner

    def cover(self, root: int, avoid: int = 0) -> Tree | None:
        """Cover `root` too, if that can be done. If not, return the tree that proves it."""
        if self.mate[root] != NOBODY:
            return None
        tree = Tree(root, self.mate)
        found = tree.grow(self.neighbours, self.free, self.bound, self.everyone & ~avoid)
        if found is None:
            return tree
        end, partner = found
        tree.flip(end, partner)
        self.free ^= 1 << root | 1 << (end if partner == NOBODY else partner)
        if partner != NOBODY:
            self.mate[partner] = end
        return None

    def obstacle_to_taking(self, vertex: int, avoid: int = 0) -> Tree | None:
        """The tree that proves that the other bound vertices cannot do without this one, if so.

        The matching is left as it was.
        """
        partner = self.mate[vertex]
        if partner == NOBODY or not self.bound >> partner & 1:
            return None
        within = self.everyone & ~(avoid | 1 << vertex)
        if self.neighbours[partner] & self.free & within:
            return None
        tree = Tree(partner, self.mate)
        return None if tree.grow(self.neighbours, self.free, self.bound, within) else tree

    def serve(self, wanted: int, avoid: int = 0) -> list[Tree]:
        """Cover and bind each wanted vertex that can be, lowest first. Returns the others' trees.

        No later path can leave a failed tree once inside it, so each is searched only once.
        """
        failed = []
        for vertex in stoppable(members(wanted)):
            if tree := self.cover(vertex, avoid):
                failed.append(tree)
                avoid |= tree.outer | tree.inner
            else:
                self.bound |= 1 << vertex
        return failed

    def exchanges(self, ids: Sequence[Id], looped: int = 0) -> list[tuple[Id, ...]]:
        """The matching by name. Vertices in `looped` go direct unless a partner needs them."""
        found: list[tuple[Id, ...]] = []
        for vertex, id in enumerate(ids):
            partner = self.mate[vertex]
            if looped >> vertex & 1 and (partner == NOBODY or looped >> partner & 1):
                found.append((id,))
            elif vertex < partner < len(ids):
                found.append((id, ids[partner]))
        return found
