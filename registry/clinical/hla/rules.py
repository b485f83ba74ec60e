"""One antibody against one antigen or allele of a donor, and what a typing leaves open."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

from registry.clinical.hla.antigens import (
    BW4,
    BW6,
    MOTIFS,
    Names,
    antigen_name,
    mistaken_for,
    of_gene,
    splits,
    union,
)
from registry.clinical.hla.profiles import Profile, built_in, built_in_groups, of_antigen
from registry.clinical.hla.tables import read_tables, weigh
from registry.model.hla import Typing
from registry.model.hla_facts import Allele, description, facts
from registry.model.hla_tokens import (
    ABSENT,
    ANTIGEN_OF_GENE,
    ASSOCIATED,
    AWAITED,
    EITHER,
    MOTIF,
    UNREAD,
    Hla,
)

CLEAR, REVIEW, CONFLICT = range(3)
# How an antibody meets an antigen. A SIBLING allele is ruled out by testing negative.
MISSES, SIBLING, MAY_BIND, BINDS = range(4)
LEVEL_OF = (CLEAR, REVIEW, REVIEW, CONFLICT)

PARTNER = {"DQA1": "DQB1", "DQB1": "DQA1", "DPA1": "DPB1", "DPB1": "DPA1"}
LOCI = ("A", "B", "C", "DRB1", "DRB3/4/5", *PARTNER)
_GENES = frozenset({"A", "B", "C", "DRB1", *PARTNER})
_EVERYTHING = _GENES | ANTIGEN_OF_GENE.keys() | MOTIFS | {UNREAD}


def locus(gene: str) -> str:
    return "DRB3/4/5" if gene in ANTIGEN_OF_GENE else gene


def target(antibody: Hla) -> str:
    """What a typing must speak for before this antibody can be cleared. See `Typed.gaps`."""
    if antibody.form == AWAITED:
        return UNREAD
    return f"{MOTIF}{antibody.fields[0]}" if antibody.gene == MOTIF else antibody.gene


def agreed(levels: Iterable[int]) -> int:
    """The result over choices of which one is true: review, unless they all agree."""
    distinct = set(levels)
    return distinct.pop() if len(distinct) == 1 else REVIEW


class Typed(NamedTuple):
    """A donor's entries, and the genes and motifs of which they may have more."""

    entries: Typing
    gaps: Names


class Rules:
    """The built-in facts, with a pool's own tables. Raises DataError for a malformed table."""

    def __init__(self, text: str, names: str, exact: bool) -> None:
        self._table, self._exact = read_tables(text, names), exact
        self.profile = lru_cache(maxsize=1 << 16)(self._profile)
        self.group = lru_cache(maxsize=1 << 16)(self._group)
        self.marks = lru_cache(maxsize=1 << 16)(self._marks)
        self.sought = lru_cache(maxsize=1 << 16)(self._sought)
        self.react = lru_cache(maxsize=1 << 18)(self._react)
        self._linked = lru_cache(maxsize=1 << 12)(self._genes_linked)
        self.typed = lru_cache(maxsize=1 << 14)(self._typed)

    def knows(self, allele: Allele) -> bool:
        return description(*allele) is not None or allele in self._table.evidence

    def _group(self, token: Hla) -> Allele | None:
        """The allele that names its P group; itself if none is known; None for an antigen."""
        allele = token.allele
        if token.gene == "DPB1" and token.fields not in ((2,), (4,)):
            allele = token.gene, (*token.fields, 1)[:2]  # DP3 is named after DPB1*03:01
        if allele is None:
            return None
        allele = self._table.groups.get(allele, allele)
        return built_in_groups().get(allele, allele)

    def _profile(self, token: Hla) -> Profile:
        if token.null or token.form in (ABSENT, AWAITED) or token.gene == UNREAD:
            return Profile()
        if token.lacks:
            whole = self.profile(token._replace(lacks=""))
            return whole.without(frozenset({token.lacks}) - whole.binds)
        if token.form == EITHER:
            allele, antigen = map(self.profile, _readings(token))
            return Profile(allele.binds, allele.reach | antigen.reach)
        if token.allele is None:
            return of_antigen(token)
        own, lead = self._of_allele(token.allele), self.group(token)
        if not own.reach or lead is None:
            return own
        # HATS reads residues outside the binding domain too, so a group may span antigens.
        mates = [lead, *self._members.get(lead, ())] if token.grouped else [lead]
        return own | Profile(reach=union(self._of_allele(it).reach for it in mates))

    def _of_allele(self, allele: Allele) -> Profile:
        if allele not in self._table.evidence:
            return built_in(*allele)
        catalogued = None if description(*allele) is None else built_in(*allele)
        return weigh(allele, self._table.evidence[allele], catalogued)

    @cached_property
    def _members(self) -> dict[Allele, list[Allele]]:
        """The catalogued alleles of each P group."""
        members: dict[Allele, list[Allele]] = {}
        for allele, lead in built_in_groups().items():
            members.setdefault(lead, []).append(allele)
        return members

    def _marks(self, token: Hla) -> frozenset[object]:
        """What a token can be found by: an antibody misses it unless it seeks one of these."""
        marks = {*self.profile(token).reach, (token.gene, token.fields[:1]), self.group(token)}
        return frozenset(marks - {None})

    def _sought(self, antibody: Hla) -> frozenset[object]:
        if antibody.gene == MOTIF:
            return frozenset({str(antibody)})
        usual = built_in(*antibody.allele).reach if antibody.allele else frozenset()
        return (self.marks(antibody) | usual) - MOTIFS

    def _react(self, antibody: Hla, held: Hla) -> int:
        profile = self.profile(held)
        if not profile.reach or antibody.gene == UNREAD or antibody.form == AWAITED:
            return MISSES
        if antibody.form == EITHER:
            both = [self.react(reading, held) for reading in _readings(antibody)]
            return BINDS if min(both) == BINDS else min(max(both), MAY_BIND)
        if held.allele and self.group(held) == self.group(antibody):
            return BINDS
        if antibody.allele is not None:
            return self._allele(antibody, held)
        name = str(antibody)
        if antibody.gene in facts()["by_allele"] and len(antibody.fields) == 1:
            if (held.gene, held.fields[:1]) == antibody[:2]:
                return BINDS
            name = antigen_name(antibody.gene, antibody.fields[0])
            if name not in of_gene(antibody.gene):  # a family, as DRB3*02 or DP105
                coarse = {*ANTIGEN_OF_GENE.values(), "DPB02", "DPB04"}
                shared = self.profile(antibody).reach & profile.reach
                return MAY_BIND if shared - coarse else MISSES
        return BINDS if name in profile.binds else MAY_BIND if name in profile.reach else MISSES

    def _allele(self, antibody: Hla, held: Hla) -> int:
        # A table may call the allele null, yet the laboratory found an antibody to it.
        ours = self.profile(antibody) if self.profile(antibody).reach else built_in(*antibody[:2])
        related = ours.reach & self.profile(held).reach & splits()
        if held.allele is None:
            named = held.gene != MOTIF and str(held) in ours.reach
            same = (held.gene, held.fields) == (antibody.gene, antibody.fields[:1])
            return MAY_BIND if related or named or same else MISSES
        if not related - mistaken_for(ours.binds):
            return MISSES
        if held.form == EITHER and str(held) in ours.reach:  # it may be this very allele
            return MAY_BIND
        return MISSES if self._exact and self._placed(antibody) and self._placed(held) else SIBLING

    def _placed(self, token: Hla) -> bool:
        """Whether its P group is known. If not, it may share one with any sibling."""
        allele, table = (token.gene, token.fields), self._table
        return description(*allele) is not None or allele in table.groups or allele in table.alone

    def _typed(self, typing: Typing) -> Typed:
        absent = {target(it[0]) for it in typing if len(it) == 1 and it[0].form == ABSENT}
        awaited = {it[0].gene for it in typing if it[0].form == AWAITED}
        entries = tuple(it for it in typing if len(it) > 1 or it[0].form not in (ABSENT, AWAITED))
        genes = {entry[0].gene for entry in entries}
        if UNREAD in genes | awaited:
            return Typed(entries, frozenset(_EVERYTHING))
        gaps = {UNREAD, *(_GENES - genes), *awaited}
        if "DRB1" in awaited:
            gaps |= ANTIGEN_OF_GENE.keys() - genes
        if MOTIF in genes and self._has_stray_motif(entries, genes):
            gaps.add("B")
        gaps.update(gene for gene in ANTIGEN_OF_GENE if self._may_hide(gene, entries, genes))
        if "B" in gaps:
            gaps |= {BW4, BW6}
        gaps -= absent
        if "A" in gaps:  # some A antigens carry Bw4, which a laboratory reports for B alone
            gaps.add(BW4)
        for motif in sorted(absent & MOTIFS):
            entries = tuple(
                tuple(it._replace(lacks=motif) if it.gene == "B" else it for it in entry)
                for entry in entries
            )
        return Typed(entries, frozenset(gaps))

    def _has_stray_motif(self, entries: Typing, genes: set[str]) -> bool:
        """A motif that a lone B antigen lacks shows that the donor is not homozygous."""
        tokens = [token for entry in entries for token in entry]
        carried = union(self.profile(it).reach for it in tokens if it.gene != MOTIF)
        carried |= {BW4} if "A" not in genes else set()
        is_lone = sum(entry[0].gene == "B" for entry in entries) == 1
        return is_lone and any(it.gene == MOTIF and str(it) not in carried for it in tokens)

    def _may_hide(self, gene: str, entries: Typing, genes: set[str]) -> bool:
        """Whether the donor may express DRB3, DRB4 or DRB5 though the typing does not say so."""
        own = [entry for entry in entries if entry[0].gene == gene]
        if any(all(self.profile(it).reach for it in entry) for entry in own):
            return False
        haplotypes = [entry for entry in entries if entry[0].gene == "DRB1"]
        carriers = sum(any(gene in self._linked(it) for it in each) for each in haplotypes)
        if len(haplotypes) == 1:  # DR4/DR7 is a choice, but is often written for both
            carriers = len({it.fields[0] for it in haplotypes[0] if gene in self._linked(it)})
        if carriers > len(own):
            return True
        return len(haplotypes) < 2 and genes.isdisjoint(ANTIGEN_OF_GENE)

    def _genes_linked(self, drb1: Hla) -> Names:
        # A null DRB1 still marks its haplotype.
        return _genes_beside(self.profile(drb1).reach | of_antigen(Hla("DRB1", drb1.fields[:1]))[1])


@lru_cache(maxsize=1 << 10)
def _genes_beside(antigens: Names) -> Names:
    return frozenset(
        gene
        for gene, numbers in facts()["linked"].items()
        if any(antigen_name("DRB1", number) in antigens for number in numbers)
    )


def _readings(token: Hla) -> tuple[Hla, Hla]:
    return token._replace(form=""), token._replace(form=ASSOCIATED)


@lru_cache(maxsize=4)
def rules_for(text: str, names: str, exact: bool) -> Rules:
    return Rules(text, names, exact)
