"""Remake model/hla_alleles.toml from the public tables, which the project does not hold.

python -m registry.clinical.hla.remake_facts HATS_FOLDER IMGTHLA_CHECKOUT
"""

import csv
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from registry.clinical.hla.antigens import MOTIFS, above, below
from registry.clinical.hla.profiles import Profile, described
from registry.clinical.hla.tables import Table, read_tables, weigh
from registry.model import hla_facts
from registry.model.hla_facts import Allele, allele_named, family_name
from registry.model.hla_tokens import Hla
from registry.model.ids import natural_order

_HEADER = """\
# Facts of single alleles. Made by registry/clinical/hla/remake_facts.py; do not edit.
# From HATS (Osoegawa and others, doi:10.1111/tan.14662; Stanford Blood Center), which also says
# what CIWD 3.0, CWD 2.0 and the European CWD catalogue; and from the WHO Nomenclature Committee's
# files in the IPD-IMGT/HLA database.
"""
_ALLELES = """
# The catalogued alleles of each family, by second field: first the rule, then the exceptions.
# A key names the antigen; a "?" marks one on which the sources disagree, or that is in doubt.
# The motif is that of the antigen, unless the key names one."""
_RENAMING = re.compile(r",([A-Za-z0-9]+)\*([0-9:]+)([NLSCAQ]?),.*?([A-Z0-9]+\*[0-9:]+[NLSCAQ]?)")


def remake(hats: Path, who: Path) -> None:
    files = sorted(hats.glob("hats_class*.csv"))
    rows = [row for file in files for row in list(csv.reader(file.open(encoding="utf-8")))[1:]]
    names = ("rel_dna_ser.txt", "hla_nom_p.txt")
    texts = [file.read_text("utf-8") for file in [*files, *(who / "wmda" / it for it in names)]]
    release = re.findall(r"# version: (.+)", texts[-1])[0]
    sources = f"HATS {files[0].stem.split('_')[-1]}, {release}"
    head = "\n".join([_HEADER, "[sources]", f'names = "{sources}"', *_antigens(rows)])
    # The tables are read with the antigens that they name.
    hla_facts.FILES[1].write_text(head + "\n[alleles]\n", encoding="utf-8")
    table = read_tables("\n".join(texts), "")
    listed = sorted(allele_named(row[0]) for row in rows if any(row[5:8]))
    parts = [
        *_highest(table),
        *_alleles(listed, table),
        *_groups(listed, table),
        *_renamed((who / "Deleted_alleles.txt").read_text("utf-8"), texts[-2]),
    ]
    hla_facts.FILES[1].write_text("\n".join([head, *parts, ""]), encoding="utf-8")


def _antigens(rows: list[list[str]]) -> Iterator[str]:
    finer, chains = defaultdict(set), defaultdict(set)
    for allele, fine, _, antigen, broad, *_ in rows:
        if match := re.fullmatch(r"(\D+)(\d\d)\d\d", fine):
            stem = match[1] + (match[2] if match[1] == "DPB" else str(int(match[2])))
            parent = next(it for it in (antigen, broad, stem) if it not in (fine, "None"))
            finer[parent].add(fine)
            fine = parent
        if fine[:3] in ("DQA", "DPA", "DPB"):
            chains[allele.split("*")[0]].add(fine)
    yield "\n# The antigens of the chains that serology did not name.\n[chains]"
    yield from (_entry(gene, sorted(chains[gene])) for gene in sorted(chains))
    yield "\n# The associated antigens of 2026.\n[associated]"
    yield from (_entry(parent, sorted(finer[parent])) for parent in natural_order(finer))


def _highest(table: Table) -> Iterator[str]:
    yield "\n# The highest second field that each family has been given.\n[highest]"
    highest = {family_name(gene, it[0]): it[1] for gene, it in sorted(table.evidence)}
    yield from (f'"{family}" = {last}' for family, last in highest.items() if family != "DPB1")


def _alleles(listed: list[Allele], table: Table) -> Iterator[str]:
    yield _ALLELES
    for family, members in groupby(listed, lambda it: family_name(it[0], it[1][0])):
        kinds = defaultdict(list)
        for allele in members:
            kinds[_words(allele, weigh(allele, table.evidence[allele], None))].append(allele[1])
        yield f'[alleles."{family}"]'
        for words, fields in sorted(kinds.items(), key=lambda it: (-len(it[1]), it[0])):
            dp = [f"{first:02}:{second:02}" for first, second in fields]
            yield _entry(words, dp if family == "DPB1" else _ranges(it[1] for it in fields))


def _words(allele: Allele, profile: Profile) -> str:
    """The fewest words that `described` reads as this profile, or as a more careful one."""
    gene, (first, _) = allele
    binds, reach = profile.without(MOTIFS)
    words = sorted(name for name in binds if len(below(name) & binds) == 1)
    for name in sorted(reach, key=lambda it: (len(above(it)), it)):
        missing = below(name) - described(" ".join(words), gene, first).reach
        if missing and below(name) <= reach:
            words.append(f"?{name}")
    usual = described(" ".join(words), gene, first)
    if [it & MOTIFS for it in usual] != [it & MOTIFS for it in profile]:
        words += ["?" * (it not in profile.binds) + it for it in sorted(profile.reach & MOTIFS)]
    read = described(" ".join(words), gene, first)
    if not (profile.binds <= read.binds and profile.reach <= read.reach):
        raise ValueError(f"{words} does not describe {allele}.")
    return " ".join(words)


def _ranges(numbers: Iterable[int]) -> list[str]:
    runs = groupby(enumerate(numbers), lambda it: it[1] - it[0])
    spans = [[number for _, number in run] for _, run in runs]
    return [f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans]


def _groups(listed: list[Allele], table: Table) -> Iterator[str]:
    yield "\n# Each P group's other catalogued alleles. A P group holds whole G groups.\n[groups]"
    members = defaultdict(list)
    for allele in listed:
        if (lead := table.groups.get(allele, allele)) != allele:
            members[lead].append(str(Hla(*allele)).split("*")[1])
    yield from (_entry(str(Hla(*lead)), members[lead]) for lead in sorted(members))


def _renamed(deleted: str, serology: str) -> Iterator[str]:
    """Only where the protein's name changed, or a null allele proved to be expressed."""
    current = {"".join(line.split(";")[:2]) for line in serology.splitlines()}
    prefixes = {":".join(it.rstrip("NLSCAQ").split(":")[:n]) for it in current for n in (2, 3, 4)}
    changes = set()
    for gene, digits, suffix, new in _RENAMING.findall(deleted):
        gene, null = gene.removesuffix("w"), "N" * (suffix == "N")
        fields = digits.split(":") if ":" in digits else re.findall("..?", digits)
        old = f"{gene}*{':'.join(field.zfill(2) for field in fields)}"
        if gene not in hla_facts.facts()["families"] | hla_facts.facts()["by_allele"]:
            continue
        name = str(Hla(*allele_named(new))) + null * new.endswith("N")
        in_use = old + null in current if null else old in prefixes
        if ":" in new and not in_use and name != str(Hla(*allele_named(old))) + null:
            changes.add(f"{old}{null}>{name}")
    yield "\n# Old names, each with its new one.\n[renamed]"
    yield _entry("alleles", natural_order(changes))


def _entry(key: str, words: list[str]) -> str:
    name, text = key if key.isalnum() else f'"{key}"', " ".join(words)
    if len(name) + len(text) <= 95:
        return f'{name} = "{text}"'
    return f'{name} = """\n{textwrap.fill(text, 97, break_on_hyphens=False)}"""'


if __name__ == "__main__":
    remake(*map(Path, sys.argv[1:]))
