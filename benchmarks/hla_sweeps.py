"""The two rates of the virtual crossmatch, on the public tables: wrongly clear, and not clear.

The expected answers come from the tables themselves, read here without any of Graft's code.
"""

import csv
import random
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

HLA = Path(__file__).parents[2] / "shared" / "hla"
HATS_FILES = HLA / "hats_class1_3.64.0.csv", HLA / "hats_class2_3.64.0.csv"
# Typed beside each allele, so that no sweep passes merely because a locus was untyped.
_NULLS = "A*01:04N B*07:49N C*04:09N DRB1*01:33N DRB1*01:33N DRB5*01:08N DQB1*02:18N"
Case = tuple[str, str]  # a donor's token, and an antibody


class Protein(NamedTuple):
    name: str
    associated: str
    firm: bool
    antigen: str
    broad: str
    catalogued: bool
    motif: str

    @property
    def names(self) -> set[str]:
        return {self.associated, self.antigen, self.broad} - {"None", "UNA"}


@cache
def proteins() -> list[Protein]:
    found = []
    for file in HATS_FILES:
        for row in list(csv.reader(file.read_text(encoding="utf-8").splitlines()))[1:]:
            name, associated, qualifier, antigen, broad, ciwd, cwd, _, motif = (row + [""] * 9)[:9]
            firm, listed = qualifier in ("F", "S"), bool(ciwd or cwd)
            found.append(Protein(name, associated, firm, antigen, broad, listed, motif))
    return found


def catalogued() -> list[Protein]:
    return [it for it in proteins() if it.catalogued]


def against_antigens(alleles: Iterable[Protein]) -> Iterator[Case]:
    for it in alleles:
        for name in sorted(it.names):
            yield from ((it.name, name), (name, it.name))


def against_siblings(alleles: Iterable[Protein]) -> Iterator[Case]:
    families = defaultdict(list)
    for it in alleles:
        families[it.antigen].append(it.name)
    families.pop("None", None)
    for names in families.values():
        yield from ((one, other) for one in names for other in names)


def against_motifs(alleles: Iterable[Protein]) -> Iterator[Case]:
    for it in alleles:
        if it.motif in ("Bw4", "Bw6"):
            yield from ((it.name, it.motif), (it.motif, it.name))


SWEEPS = {"antigen": against_antigens, "siblings": against_siblings, "motif": against_motifs}


def wrongly_clear(matcher: Any, cases: Iterable[Case]) -> tuple[list[Case], int]:
    """The cases that are clear, and how many there were in all."""
    cases = list(cases)
    donors, antibodies = (
        {it: at for at, it in enumerate(dict.fromkeys(side))} for side in zip(*cases, strict=True)
    )
    # A motif alone says nothing of the alleles, and stands by itself.
    typings = [it if it.startswith("Bw") else f"{it} {_NULLS}" for it in donors]
    levels = matcher.matrix(typings, list(antibodies))
    return [it for it in cases if not levels[donors[it[0]], antibodies[it[1]]]], len(cases)


def lists_that_donors_lack(per_donor: int = 5, seed: int = 1) -> list[Case]:
    """Each 1000 Genomes typing, with lists of ten antigens that HATS says it does not have.

    The antigens are drawn evenly from those of the panel, at the loci that the donor has typed.
    """
    by_name = {it.name: it for it in proteins()}
    with (HLA / "1000g_hla_panel.csv").open(encoding="utf-8") as file:
        typings = [row["donor_hla"] for row in csv.DictReader(file)]
    names = (re.findall(r"\w+\*\d+:\d+", text) for text in typings)
    held = [[by_name[it] for it in each if it in by_name] for each in names]
    antigens = sorted({(it.name.split("*")[0], it.antigen) for each in held for it in each})
    rng, cases = random.Random(seed), []
    for text, each in zip(typings, held, strict=True):
        own, genes = {it.antigen for it in each}, {it.split("*")[0] for it in text.split()}
        lacked = sorted({it for gene, it in antigens if gene in genes} - own - {"None"})
        cases += [(text, " ".join(rng.sample(lacked, 10))) for _ in range(per_donor)]
    return cases


def share_not_clear(matcher: Any, cases: Sequence[Case]) -> float:
    return 100 * sum(matcher.check(*case)[0] != "clear" for case in cases) / len(cases)
