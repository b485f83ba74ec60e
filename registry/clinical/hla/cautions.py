"""HLA data that can be read, and is probably not what the laboratory meant."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from operator import eq

from registry.clinical.hla.antibodies import Antibodies, Cells, unread
from registry.clinical.hla.matcher import Crossmatcher, typing_of
from registry.clinical.hla.rules import BINDS, LOCI, Rules, locus
from registry.clinical.sera import WAITING
from registry.model import Pool
from registry.model.hla import Typing
from registry.model.hla_tokens import ABSENT, AWAITED, MOTIF, UNREAD, Antibody, Hla, chains
from registry.model.ids import name_some, natural_order
from registry.model.pool import DERIVED


def hla_warnings(pool: Pool) -> Iterator[str]:
    matcher = Crossmatcher(pool.settings, stored=True)
    rules = matcher.rules
    pairs = {id: it for id, it in pool.pairs.items() if it.status in WAITING and not it.erased}
    patients = {
        id: matcher.antibodies(it if pool.has_antibodies else "none") for id, it in pairs.items()
    }
    tested = {id: it for id, it in patients.items() if it is not None}
    own = {id: typing_of(it.patient_hla) for id, it in pairs.items()}
    typings = own | {
        f"donor {id}": typing_of(it.donor_hla)
        for id, it in pool.donors.items()
        if it.status in WAITING
    }
    untested = [
        id for id in replace(pool, links={}).in_play().pairs if id in pairs and id not in tested
    ]
    if untested and pool.compatibility == DERIVED:
        yield (
            "An empty unacceptable_antigens means not tested, so every transplant to these "
            f"patients needs review: {_some(untested)}. Write none if they have no antibodies."
        )
    tokens = {it for typing in typings.values() for entry in typing for it in entry}
    unreadable = {id: list(unread(Cells.of(it))) for id, it in pairs.items()}
    if any(it.gene == UNREAD and it.form != AWAITED for it in tokens):
        for id, typing in typings.items():
            unreadable.setdefault(id, []).extend(str(e[0]) for e in typing if e[0].gene == UNREAD)
    if named := _each(unreadable):
        yield f"Stored HLA that cannot be read counts as review: {named}. Load corrected cells."
    texts = {id: f"{it.unacceptable_antigens} {it.beads}" for id, it in pairs.items()}
    texts |= {f"donor {id}": it.donor_hla or "" for id, it in pool.donors.items()}
    if awaited := [id for id in typings if "?" in texts[id]]:
        yield f"Results that are not all in count as review: {_some(awaited)}."
    if named := _each({id: _against_self(it, own[id], rules) for id, it in tested.items()}):
        yield f"Antibodies to the patient's own antigens: {named}. Check the typing and the list."
    if named := _each({id: _crowded(typing, rules) for id, typing in typings.items()}):
        yield f"More than two antigens at a locus: {named}. Check the typing."
    high = pool.settings.sensitised_cpra
    if bare := [
        id for id, it in tested.items() if (pairs[id].cpra or 0) >= high and not _antibodies(it)
    ]:
        yield f"A cPRA of {high:g} or more beside no antibodies: {_some(bare)}. List them."
    if named := _each({id: _without_beads(it.panel) for id, it in tested.items()}):
        yield f"A locus with no beads counts as having no antibodies: {named}."
    tokens |= {
        chain for it in tested.values() for each in _antibodies(it) for chain in chains(each)
    }
    rare = {it.allele for it in tokens if it.allele and not it.null and not rules.knows(it.allele)}
    if rare:
        yield (
            "Alleles that are not catalogued go by their first field: "
            f"{_some(str(Hla(*it)) for it in rare)}. The setting hla_table can give their antigens."
        )


def _antibodies(patient: Antibodies) -> list[Antibody]:
    return [*patient.listed, *sorted(patient.positive, key=str)]


def _against_self(patient: Antibodies, typing: Typing, rules: Rules) -> list[str]:
    antibodies = _antibodies(patient) if typing else []
    marks = [rules.marks(entry[0]) for entry in typing if antibodies]
    any_mark = frozenset().union(*marks)

    def binds(chain: Hla) -> bool:
        sought = rules.sought(chain)
        return not any_mark.isdisjoint(sought) and any(
            all(rules.react(chain, it) == BINDS for it in entry)
            for entry, own in zip(typing, marks, strict=True)
            if not own.isdisjoint(sought)
        )

    return list(dict.fromkeys(str(it) for it in antibodies if all(map(binds, chains(it)))))


def _crowded(typing: Typing, rules: Rules) -> list[str]:
    """A broad beside its split, or an antigen beside its allele, is one antigen written twice."""
    loci = sorted([locus(entry[0].gene) for entry in typing])
    if not any(map(eq, loci, loci[2:])):
        return []
    entries = {it for it in typing if it[0].form not in (ABSENT, AWAITED)}
    entries = {it for it in entries if it[0].gene not in (MOTIF, UNREAD)}

    def repeats(token: Hla) -> bool:
        others = (it[0] for it in entries if it[0] != token)
        return token.allele is None and any(rules.react(token, it) == BINDS for it in others)

    counts = Counter(locus(entry[0].gene) for entry in entries if not repeats(entry[0]))
    return sorted(name for name, count in counts.items() if count > 2)


@lru_cache(maxsize=64)
def _without_beads(panel: tuple[Antibody, ...]) -> list[str]:
    have = {locus(chain.gene) for bead in panel for chain in chains(bead)}
    return [name for name in LOCI if have and name not in have]


def _some(ids: Iterable[str]) -> str:
    return name_some(natural_order(ids))


def _each(found: Mapping[str, list[str]]) -> str:
    ids = natural_order(id for id, items in found.items() if items)
    return name_some(f"{id} ({', '.join(found[id])})" for id in ids)
