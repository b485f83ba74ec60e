"""Which of today's findings the first release showed too. Only those can have been overruled."""

import re

from registry.clinical.hla.antigens import above, antigen_name
from registry.clinical.hla.matcher import RESULTS, Crossmatcher, Finding, typing_of
from registry.clinical.hla.rules import CONFLICT, locus
from registry.model import Pair
from registry.model.hla_facts import facts
from registry.model.hla_tokens import MOTIF, UNREAD, Hla, chains

_MFI = re.compile(r"(?<![\w*:])[A-Za-z]+[0-9]{1,2}:[1-9][0-9]+")


def shown_by_format_1(
    matcher: Crossmatcher, donor_hla: str | None, pair: Pair
) -> set[tuple[str, str]]:
    """The subject and result of each. In doubt a finding is left out, and needs a new override."""
    cell = pair.unacceptable_antigens
    if cell is not None:  # it took A2:8500 for an allele, so never saw an antibody to A2
        cell = _MFI.sub("", cell).strip(" ,;") or "none"
    typed = {locus(entry[0].gene) for entry in typing_of(donor_hla)}
    return {
        (it.subject, RESULTS[it.level])
        for it in matcher.findings(donor_hla, cell)
        if _was_shown(it, typed)
    }


def _was_shown(finding: Finding, typed: set[str]) -> bool:
    if finding.antibody is None:  # the patient was not tested
        return True
    each = chains(finding.antibody)
    if not finding.held:
        genes = {"B" if it.gene == MOTIF else locus(it.gene) for it in each}
        return UNREAD not in genes | typed and not genes <= typed
    return any(_met(chain, held, finding.level) for chain in each for held in finding.held)


def _met(antibody: Hla, held: Hla, level: int) -> bool:
    """By their digits, or by a broad and its split, as that release compared them."""
    if antibody.gene == held.gene and antibody.fields == held.fields[: len(antibody.fields)]:
        return True
    if antibody.gene in facts()["by_allele"]:
        return level != CONFLICT and held.fields == antibody.fields[: len(held.fields)]
    if held.allele is None:
        return True
    if antibody.allele is not None or held.gene in facts()["by_allele"]:
        return False
    number = facts()["scored"].get(Hla(*held.allele).as_allele(), held.fields[0])
    if antibody.gene == MOTIF:
        return number in facts()["motifs"][str(antibody.fields[0]) if level == CONFLICT else "on_a"]
    return str(antibody) in above(antigen_name(held.gene, number))
