"""Which beads speak for an antigen or allele of a donor, and what they say of it."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from registry.clinical.hla.antigens import Names, below, splits, union
from registry.clinical.hla.profiles import Profile
from registry.clinical.hla.rules import (
    CLEAR,
    CONFLICT,
    MAY_BIND,
    PARTNER,
    REVIEW,
    Rules,
    agreed,
    locus,
)
from registry.model.hla import Typing
from registry.model.hla_facts import associated
from registry.model.hla_tokens import EITHER, MOTIF, UNREAD, Antibody, Heterodimer, Hla, chains

Beads = tuple[Antibody, ...]


class Witnesses(NamedTuple):
    """The beads that bear on one token of a donor. The first set that was tested decides."""

    locus: str
    molecule: Beads  # heterodimers of which the donor has both chains
    own: Beads
    group: Beads
    associated: Beads
    antigens: tuple[Beads, ...]  # for each antigen that it may be
    # A positive one of these turns clear into review: always, or if no closer bead was tested.
    close: Beads
    distant: Beads


def partners(token: Hla, typing: Typing) -> Typing:
    """The donor's entries for the other chain of a DQ or DP molecule."""
    other = PARTNER.get(token.gene)
    return tuple(entry for entry in typing if entry[0].gene == other) if other else ()


class Panel:
    """Some beads, indexed by what they carry."""

    def __init__(self, beads: Sequence[Antibody], rules: Rules) -> None:
        self._rules = rules
        self.loci: dict[str, list[Antibody]] = {}
        self._marked: dict[object, list[tuple[int, Antibody, Hla]]] = {}
        self._found: dict[Hla, Witnesses | None] = {}
        for position, bead in enumerate(beads):
            for chain in chains(bead):
                self.loci.setdefault(locus(chain.gene), []).append(bead)
                allele = chain._replace(form="") if chain.form == EITHER else chain
                for mark in rules.sought(allele):
                    self._marked.setdefault(mark, []).append((position, bead, allele))

    def witnesses(self, token: Hla, others: Typing) -> Witnesses | None:
        """None for what no bead could carry. `others` are its `partners`."""
        if token not in self._found:
            self._found[token] = self._of_chain(token)
        found, rules = self._found[token], self._rules
        if found is None or not others:
            return found
        molecule: list[Antibody] = []
        close = list(found.close)
        for bead in (*found.own, *found.group):
            if isinstance(bead, Heterodimer):
                other = bead.alpha if bead.beta.gene == token.gene else bead.beta
                had = any(
                    all(it.allele == other.allele and not it.null for it in e) for e in others
                )
                if had and other.allele and bead in found.own:
                    molecule.append(bead)
                if any(rules.react(other, it) >= MAY_BIND for entry in others for it in entry):
                    close.append(bead)
        if molecule:
            molecule += [bead for bead in found.own if not isinstance(bead, Heterodimer)]
        return found._replace(molecule=tuple(molecule), close=tuple(close))

    def _of_chain(self, token: Hla) -> Witnesses | None:
        rules = self._rules
        profile = rules.profile(token)
        if not profile.reach or token.gene in (MOTIF, UNREAD):
            return None
        near = {it for mark in rules.marks(token) for it in self._marked.get(mark, ())}
        own, group, fine, distant = (list[Antibody]() for _ in range(4))
        antigens: dict[str, list[Antibody]] = {
            name: [] for name in sorted(profile.binds & splits() or profile.reach & splits())
        }
        for _, bead, chain in sorted(near, key=lambda it: it[0]):
            carried = rules.profile(chain)
            # A row for a broad antigen speaks for each of its splits.
            kinds = (
                carried.binds if chain.allele or carried.binds & splits() else _splits_of(carried)
            )
            for name in antigens.keys() & kinds:
                antigens[name].append(bead)
            if token.allele and rules.group(chain) == rules.group(token):
                # A donor who is typed as a group may have any allele of it.
                (own if token.grouped or chain.allele == token.allele else group).append(bead)
            if (carried.binds & profile.binds & associated().keys()) - splits():
                fine.append(bead)
            elif not antigens.keys() <= kinds and (
                carried.reach & profile.reach & splits() or str(token) in carried.reach
            ):
                distant.append(bead)
        close = fine if token.form == EITHER else []
        sets = tuple(own), tuple(group), tuple(fine), tuple(map(tuple, antigens.values()))
        return Witnesses(locus(token.gene), (), *sets, tuple(close), tuple(distant))


def _splits_of(broad: Profile) -> Names:
    return broad.reach & union(map(below, broad.binds))


def judge(
    found: Witnesses, has_locus: bool, positive: Container[Antibody]
) -> tuple[int, list[Antibody]]:
    """The level, and the positive beads behind it, when every bead in `found` was tested."""

    def lit(beads: Beads) -> list[Antibody]:
        return [bead for bead in beads if bead in positive]

    def level_of(beads: Beads) -> int:
        if not beads or 0 < len(lit(beads)) < len(beads):
            return REVIEW
        if not lit(beads):
            return CLEAR
        # One heterodimer does not say which of its chains the antibody binds.
        return REVIEW if len(beads) == 1 and isinstance(beads[0], Heterodimer) else CONFLICT

    doubts = found.close
    if beads := found.molecule:
        level = CONFLICT if lit(beads) else CLEAR
    elif beads := found.own or found.group:
        level = level_of(beads)
    else:
        doubts += found.distant
        sets = (found.associated,) if found.associated else found.antigens
        beads = tuple(dict.fromkeys(bead for each in sets for bead in each))
        level = agreed(map(level_of, sets)) if has_locus else CLEAR
        doubts += beads
    if level == CLEAR and lit(doubts):
        return REVIEW, lit(doubts)
    return level, lit(beads)
