"""The public allele tables that `hla_table` takes: WHO's serology, P and G groups, and HATS."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from registry.clinical.hla.antigens import MOTIFS, Names, above, antigen_name, below, of_gene, union
from registry.clinical.hla.antigens import every_antigen as known
from registry.clinical.hla.profiles import (
    Profile,
    built_in,
    by_first_field,
    family_named,
    mixed,
    one_of,
    profile_of,
    with_motifs,
)
from registry.model import DataError, Fault, Place
from registry.model.hla_facts import Allele, allele_named, facts
from registry.model.hla_tokens import PREFIXES
from registry.model.settings import NEXT_TABLE

NULL, UNKNOWN, NO_MOTIF = "0", "?", "Negative"

_MOST_FAULTS = 10
_GENE, _DIGITS = r"(?P<gene>[A-Z][A-Za-z0-9]*)\*", r"[0-9]{2,5}(?::[0-9]{2,5}){0,3}"
_VALUES = r"(?:(?:[0-9]{1,5}|\?)(?:/(?:[0-9]{1,5}|\?))*)?"
_SEROLOGY = re.compile(
    rf"{_GENE};(?P<digits>{_DIGITS})(?P<suffix>[NLSCAQ]?);"
    rf"(?P<sure>{_VALUES});(?P<possible>{_VALUES});(?P<assumed>{_VALUES});(?P<expert>{_VALUES})"
    r"(?:;(?P<hats>[^;]*))?"
)
_GROUP = re.compile(
    rf"{_GENE};(?P<members>{_DIGITS}[NLSCAQ]?(?:/{_DIGITS}[NLSCAQ]?)*);(?P<name>{_DIGITS}[PG])?"
)
_HATS = re.compile(
    rf"{_GENE}(?P<digits>{_DIGITS})[LSCAQ]?,(?P<fine>\w+),(?P<qualifier>\w+),(?P<antigen>\w+),"
    r"\w+(?P<rest>(?:,[\w ]*)*)"
)
_HATS_HEADER = re.compile(r"(?:Protein|Allele),[^,]+,Qualifiers?,.*")


@dataclass
class Evidence:
    """What the tables say of one protein, as names of antigens."""

    unambiguous: set[str] = field(default_factory=set)
    likely: set[str] = field(default_factory=set)  # WHO's possible or assumed: one of them
    expert: set[str] = field(default_factory=set)
    firm: set[str] = field(default_factory=set)  # by HATS
    incomplete: set[str] = field(default_factory=set)  # by HATS, from only some of the residues
    motifs: set[str] = field(default_factory=set)


@dataclass
class Table:
    evidence: dict[Allele, Evidence] = field(default_factory=lambda: defaultdict(Evidence))
    groups: dict[Allele, Allele] = field(default_factory=dict)
    alone: set[Allele] = field(default_factory=set)  # listed in a file of groups, and in no group


def read_tables(text: str, names: str) -> Table:
    """Each line is known by its shape, so the files may come in any order, or joined."""
    table, faults = Table(), []
    files, named = text.split(NEXT_TABLE) if text else [], names.split(",")
    for index, file in enumerate(files):
        name = (named[index] if len(named) == len(files) else names) or None
        lines = [(n, line.strip()) for n, line in enumerate(file.splitlines(), start=1)]
        lines = [(n, it) for n, it in lines if it[:1] not in "#" and not _HATS_HEADER.fullmatch(it)]
        fix = "Give WHO's rel_dna_ser.txt, hla_nom_p.txt or hla_nom_g.txt, or a HATS file."
        if not lines:
            faults.append(Fault("The HLA table lists no allele.", fix, Place(name)))
        for number, line in lines:
            if not _read_line(line, table) and len(faults) < _MOST_FAULTS:
                problem = f"Line {number} of the HLA table, {line[:60]!r}, cannot be read."
                faults.append(Fault(problem, fix, Place(name, row=number)))
    if faults:
        raise DataError(faults)
    return table


def _read_line(line: str, table: Table) -> bool:
    for pattern, read in ((_HATS, _read_hats), (_SEROLOGY, _read_serology), (_GROUP, _read_group)):
        if match := pattern.fullmatch(line):
            if match["gene"] in facts()["families"] or match["gene"] in facts()["by_allele"]:
                read(match, table)
            return True
    return False


def _read_hats(line: re.Match[str], table: Table) -> None:
    found = table.evidence[allele_named(f"{line['gene']}*{line['digits']}")]
    found.motifs |= {*MOTIFS, NO_MOTIF}.intersection(line["rest"].split(","))
    name = next((it for it in (line["fine"], line["antigen"]) if it in known()), None)
    if name is not None:
        (found.firm if line["qualifier"] in ("F", "S") else found.incomplete).add(name)
    elif line["qualifier"] != "U":  # an antigen that is newer than the built-in facts
        found.expert |= of_gene(line["gene"])


def _read_serology(line: re.Match[str], table: Table) -> None:
    # DRB4*01:03:01:02N says nothing of the DRB4*01:03 that most people have.
    colons = line["digits"].count(":")
    if not colons or (line["suffix"] and colons > 1):
        return
    gene, fields = allele_named(f"{line['gene']}*{line['digits']}")
    found = table.evidence[gene, fields]

    def named(values: str) -> set[str]:
        return {name for value in values.split("/") if value for name in _meant(value, gene)}

    sure = named(line["sure"])
    (found.unambiguous if len(sure) == 1 and UNKNOWN not in sure else found.likely).update(sure)
    found.likely |= named(line["possible"]) | named(line["assumed"])
    found.expert |= named(line["expert"]) - {NULL, UNKNOWN}
    for value in (line["hats"] or "").split("/"):
        found.firm |= known() & {value, PREFIXES[gene] + value}
    if gene in facts()["by_allele"] or fields[0] in facts()["unnamed"].get(gene, ()):
        found.likely.discard(UNKNOWN)  # serology never named these


def _meant(value: str, gene: str) -> Names:
    if value == UNKNOWN or not int(value):
        return frozenset({value if value == UNKNOWN else NULL})
    number = int(value)
    for name in (antigen_name(gene, number), f"{PREFIXES[gene]}{number:04}"):
        if name in of_gene(gene):
            return frozenset({name})
    if gene in facts()["by_allele"]:
        return frozenset({UNKNOWN})
    if number // 100 in facts()["families"][gene]:  # named after an allele, as B5103
        return built_in(gene, divmod(number, 100)).reach - MOTIFS
    return of_gene(gene)


def _read_group(line: re.Match[str], table: Table) -> None:
    expressed = [name for name in line["members"].split("/") if not name.endswith("N")]
    members = {allele_named(f"{line['gene']}*{name}") for name in expressed}
    if line["name"] is None:
        table.alone |= members
        return
    lead = allele_named(f"{line['gene']}*{line['name']}")
    for member in members:
        # A P group holds whole G groups, so it wins.
        if line["name"].endswith("P") or table.groups.get(member, member) == member:
            table.groups[member] = lead


def weigh(allele: Allele, found: Evidence, catalogued: Profile | None) -> Profile:
    """What is firmly stated binds. Where the sources disagree, each one's antigen may."""
    gene, (first, _) = allele
    usual = by_first_field(gene, first)
    if found.unambiguous == {NULL} and not found.firm:
        return Profile()
    sure = (found.unambiguous - {NULL}) | found.firm
    possible = set(found.expert)
    likely = set() if found.unambiguous else found.likely
    if first in mixed(gene) and (likely - {NULL}) == {antigen_name(gene, first)}:
        likely = likely - {antigen_name(gene, first)}  # assumed from the name, which says no more
    profile = Profile()
    if catalogued is not None:
        stated = catalogued.without(MOTIFS)
        agreed = union(above(it) | below(it) for it in sure) if sure else stated.binds
        sure |= stated.binds & agreed
        profile = Profile(reach=stated.reach)
    elif not sure and (not likely - {NULL} or UNKNOWN in likely):
        # The name of a DP allele says nothing of its antigen.
        profile = usual if usual.binds or not found.incomplete or gene != "DPB1" else Profile()
    for name in found.incomplete:
        (sure if name in usual.reach else possible).add(name)
    named = likely - {NULL, UNKNOWN}
    if named != likely:
        profile, possible = Profile(reach=profile.reach), possible | named
    elif named - union(map(above, sure)):
        profile |= one_of(named)
    profile |= profile_of(sure, possible)
    return _with_motifs(profile, gene, found.motifs, catalogued) | family_named(gene, first)


def _with_motifs(profile: Profile, gene: str, read: set[str], known: Profile | None) -> Profile:
    """A motif that was read from the protein outranks one that follows from its antigen."""
    stated, usual = MOTIFS & read, with_motifs(profile)
    if gene != "B":
        return usual | Profile(reach=stated | (MOTIFS & known.reach if known else stated))
    if stated:
        return profile | Profile(stated if profile.binds else frozenset(), stated)
    if known is not None:
        return profile | Profile(known.binds & MOTIFS, known.reach & MOTIFS)
    return Profile(profile.binds, usual.reach) if read else usual
