"""What an antigen or allele is, by the built-in facts: the antibodies that bind it, and may."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from registry.clinical.hla.antigens import (
    MOTIFS,
    Names,
    above,
    antigen_name,
    below,
    common,
    mistaken_for,
    motifs_of,
    of_gene,
    union,
)
from registry.model.hla_facts import Allele, allele_named, catalogued, description, facts
from registry.model.hla_tokens import ANTIGEN_OF_GENE, MOTIF, Hla


class Profile(NamedTuple):
    """An antibody to an antigen or motif in `binds` binds it; one to any in `reach` may."""

    binds: Names = frozenset()
    reach: Names = frozenset()  # holds `binds`

    def __or__(self, other: "Profile") -> "Profile":
        return Profile(self.binds | other.binds, self.reach | other.reach)

    def without(self, names: Names) -> "Profile":
        return Profile(self.binds - names, self.reach - names)


def profile_of(sure: Iterable[str] = (), possible: Iterable[str] = ()) -> Profile:
    """Something that is every one of `sure`, and may react as any of `possible`."""
    sure = frozenset(sure)
    binds = union(map(above, sure))
    # A broad leaves all its splits open, unless one of them is known.
    coarse = union(above(name) - {name} for name in sure)
    stated = (sure | frozenset(possible)) - coarse
    stated |= mistaken_for(sure)
    return Profile(binds, binds | union(above(name) | below(name) for name in stated))


def one_of(choices: Iterable[str]) -> Profile:
    each = [profile_of([name]) for name in choices]
    return Profile(common(it.binds for it in each), union(it.reach for it in each))


def with_motifs(profile: Profile) -> Profile:
    """With the motifs that follow from its antigens."""
    finest = [name for name in profile.reach if len(below(name) & profile.reach) == 1]
    carried = [motifs_of(name) for name in finest if name not in MOTIFS]
    sure = common(it[0] for it in carried)
    return profile | Profile(sure, union(it[0] | it[1] for it in carried))


def family_named(gene: str, first: int) -> Profile:
    """B15 is an antigen, and also the short name of every B*15 allele, whatever its antigen."""
    if gene in ANTIGEN_OF_GENE:
        return Profile(reach=frozenset({ANTIGEN_OF_GENE[gene]}))
    name = antigen_name(gene, first)
    return Profile(reach=above(name) if name in of_gene(gene) else frozenset())


@cache
def by_first_field(gene: str, first: int) -> Profile:
    """The antigens of an allele that is known by its first field alone."""
    if gene in ANTIGEN_OF_GENE:
        return profile_of([ANTIGEN_OF_GENE[gene]])
    if held := mixed(gene).get(first):
        return one_of(held)
    name = antigen_name(gene, first)
    if name in of_gene(gene):
        return profile_of([name])
    return Profile(reach=of_gene(gene))


@cache
def mixed(gene: str) -> dict[int, list[str]]:
    """The families whose first field is not their antigen, with the antigens that they hold."""
    listed = facts()["mixed"].get(gene, {})
    return {int(first): [antigen_name(gene, n) for n in held] for first, held in listed.items()}


@cache
def built_in(gene: str, fields: tuple[int, ...]) -> Profile:
    """An allele's antigens and motifs."""
    words = description(gene, fields)
    if words is None:
        return with_motifs(by_first_field(gene, fields[0]))
    return described(words, gene, fields[0])


def described(words: str, gene: str, first: int) -> Profile:
    """Read `B2708 ?B7 Bw6`. Motifs that are not stated follow from the antigens."""
    sure = [word for word in words.split() if word[0] != "?"]
    possible = [word[1:] for word in words.split() if word[0] == "?"]
    profile = profile_of(sure) | profile_of((), possible)
    return (profile if profile.reach & MOTIFS else with_motifs(profile)) | family_named(gene, first)


@cache
def of_antigen(token: Hla) -> Profile:
    """A token that names no single allele."""
    gene, fields = token.gene, token.fields
    if gene == MOTIF or len(fields) != 1:
        named = profile_of([str(token)])
        if gene not in facts()["families"]:
            return named
        namesake = built_in(gene, fields)
        return named | Profile(namesake.binds & MOTIFS, namesake.reach & MOTIFS)
    name = antigen_name(gene, fields[0])
    if gene in facts()["by_allele"]:
        return _of_family(gene, fields[0]) if name not in of_gene(gene) else profile_of([name])
    profile = profile_of([name], mixed(gene).get(fields[0], ()))
    stated = motifs_of(name)
    profile |= Profile(stated[0], stated[0] | stated[1])
    if fields[0] not in facts()["families"][gene]:  # B72 is written B*15:03, so it may be "B15"
        holders = [first for first, held in mixed(gene).items() if below(name) & set(held)]
        profile |= Profile(reach=union(family_named(gene, first).reach for first in holders))
    return profile


def _of_family(gene: str, first: int) -> Profile:
    """A first field that names no antigen, as DRB3*02 or DP105, is any of its alleles."""
    family = catalogued(gene if gene == "DPB1" else f"{gene}*{first:02}")
    each = [built_in(gene, fields) for fields in family if fields[0] == first]
    if not each:
        return by_first_field(gene, first)
    return Profile(common(it.binds for it in each), union(it.reach for it in each))


@cache
def built_in_groups() -> dict[Allele, Allele]:
    """The catalogued alleles that share a P group, each with the allele that names it."""
    return {
        allele_named(f"{lead.split('*')[0]}*{member}"): allele_named(lead)
        for lead, members in facts()["groups"].items()
        for member in [lead.split("*")[1], *members.split()]
    }
