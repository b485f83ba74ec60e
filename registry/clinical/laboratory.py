"""A laboratory's checks on a pool: each patient's cPRA, and the virtual against the physical."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from registry.clinical.hla import RESULTS, Crossmatcher
from registry.clinical.hla.rules import CLEAR, CONFLICT, LOCI, locus
from registry.clinical.sera import WAITING
from registry.model import DataError, Fault, Place, Pool, UnsuitableError
from registry.model.ids import natural_order
from registry.model.spelling import option

Row = dict[str, Any]
OWN_DONORS = "the pool's own donors"


@dataclass(frozen=True)
class Cpra(Sequence[Row]):
    """A row for each waiting patient, and what they were counted against.

    `cpra` is the percentage of the panel in conflict, and `with_review` of those not clear. Both
    are None for an untested patient. `lacks` counts, by locus, the donors not typed for it.
    """

    rows: tuple[Row, ...]
    panel: str
    size: int
    lacks: Mapping[str, int]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def to_json(self) -> Row:
        return asdict(self) | {"rows": list(self.rows)}


def cpra(pool: Pool, panel: Iterable[str | None] | None = None, name: str = OWN_DONORS) -> Cpra:
    """Count each patient's antibodies against the typings of a panel. Empty ones are left out."""
    if panel is None:
        panel = (donor.donor_hla for donor in pool.donors.values())
    typings = [text for text in panel if text and text.strip()]
    if not typings:
        raise UnsuitableError(
            f"There is no HLA typing in {name}. Give {option('panel')}, a table with donor_hla.",
            option="panel",
        )
    matcher = Crossmatcher(pool.settings, stored=True)
    pairs = [pool.pairs[id] for id in natural_order(pool.pairs) if pool.pairs[id].status in WAITING]
    levels = matcher.matrix(typings, pairs)
    shares = (
        (100 * it.mean(axis=0)).round(2).tolist() for it in (levels == CONFLICT, levels != CLEAR)
    )
    rows = tuple(
        {
            "patient": pair.id,
            "cpra": conflict if tested else None,
            "stated": pair.cpra,
            "with_review": doubt if tested else None,
        }
        for pair, conflict, doubt in zip(pairs, *shares, strict=True)
        for tested in [matcher.antibodies(pair) is not None]
    )
    typed = Counter(
        it for text in typings for it in {locus(e[0].gene) for e in matcher.typed(text).entries}
    )
    lacks = {it: len(typings) - typed[it] for it in LOCI if typed[it] < len(typings)}
    return Cpra(rows, name, len(typings), lacks)


@dataclass(frozen=True)
class Agreement:
    """`counts` has a row for each virtual result, with how many were `positive` and `negative`.

    `disagreements` lists the clear that were positive, and then the conflicts that were negative.
    `pending` counts the rows that have no result.
    """

    counts: tuple[Row, ...]
    disagreements: tuple[Row, ...]
    pending: int

    def to_json(self) -> Row:
        lists = {"counts": list(self.counts), "disagreements": list(self.disagreements)}
        return lists | {"pending": self.pending}


def compare_crossmatches(pool: Pool, physical: Sequence[Row], file: str | None = None) -> Agreement:
    """Set the HLA rules beside physical crossmatches: rows of donor_id, patient_id and positive.

    Blood groups and links play no part, since a block made after a positive would hide the miss.
    """
    if faults := list(_strangers(pool, physical, file)):
        raise DataError(faults)
    matcher = Crossmatcher(pool.settings, stored=True)
    tally: Counter[tuple[str, bool]] = Counter()
    disagreements = []
    for row in physical:
        if (positive := row["positive"]) is None:
            continue
        donor, pair = pool.donors[row["donor_id"]], pool.pairs[row["patient_id"]]
        result, reason = matcher.check(donor.donor_hla, pair)
        tally[result, positive] += 1
        if result == RESULTS[CLEAR if positive else CONFLICT]:
            found = {"result": result, "positive": positive, "reason": reason}
            disagreements.append({"donor": donor.id, "patient": pair.id, **found})
    counts = (
        {"result": it, "positive": tally[it, True], "negative": tally[it, False]} for it in RESULTS
    )
    disagreements.sort(key=lambda it: not it["positive"])
    return Agreement(tuple(counts), tuple(disagreements), len(physical) - tally.total())


def _strangers(pool: Pool, physical: Sequence[Row], file: str | None) -> Iterator[Fault]:
    for column, known in (("donor_id", pool.donors), ("patient_id", pool.pairs)):
        for id in dict.fromkeys(row[column] for row in physical):
            if id not in known:
                yield Fault(
                    f"Pool {pool.name!r} has no {column[:-3]} {id or ''!r}.",
                    "Correct the id (case and leading zeros count), or remove the row.",
                    Place(file, column=column),
                )
