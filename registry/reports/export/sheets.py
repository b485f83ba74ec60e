"""A pool as the input tables, which load back as the same pool."""

from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from operator import itemgetter
from pathlib import Path

from registry.clinical.overrides import covers_for_export
from registry.model import Donor, Link, Pair, Pool, Settings
from registry.model.beads import Bead, decode_beads
from registry.model.ids import natural_order
from registry.model.pool import DERIVED, KIDNEY
from registry.reports.files import Writer
from registry.reports.tables import Cell, Table, write_csv

# What belongs to a registry's history rather than to its people.
_NOT_COLUMNS = (
    *("id", "status", "counted_in", "bridged_from", "beads", "own_id"),
    *("transferred_from", "likeness_confirmed", "former_ids", "erased"),
)
_FIRST_COLUMNS = ("patient_id", "donor_id", "patient_blood", "donor_blood")
_OWN_IDS = ("patient_own_id", "donor_own_id")
_PAIR_COLUMNS = [field.name for field in fields(Pair) if field.name not in _NOT_COLUMNS]
_DONOR_COLUMNS = [field.name for field in fields(Donor) if field.name not in _NOT_COLUMNS]


def as_workbook(pool: Pool, path: Path) -> dict[Path, Writer]:
    from registry.reports.workbook import write_workbook

    pool = covers_for_export(pool)
    tables = [
        _pairs(pool),
        _links(pool),
        _antibodies(pool),
        _hospitals(pool),
        _settings(pool, path),
    ]
    filled = [table for table in tables if table.rows or table.name == "pairs"]
    return {path: partial(write_workbook, filled), **_hla_table(pool, path)}


def as_csv(pool: Pool, path: Path) -> dict[Path, Writer]:
    """The pairs go to `path`, and name the other tables, which go beside it if they are needed."""
    pool = covers_for_export(pool)
    pairs = _pairs(pool)
    others = [table for table in (_links(pool), _antibodies(pool)) if table.rows]
    if _hospitals_matter(pool):
        others.append(_hospitals(pool))
    if _settings_matter(pool, pairs):
        others.append(_settings(pool, path))
    if names := " ".join(table.name for table in others):
        pairs = Table("pairs", [*pairs.header, "read_with"], [[*row, names] for row in pairs.rows])
    beside = {path.with_suffix(f".{table.name}.csv"): table for table in others}
    tables = {name: partial(write_csv, table) for name, table in {path: pairs, **beside}.items()}
    return {**tables, **_hla_table(pool, path)}


def _pairs(pool: Pool) -> Table:
    records = []
    for patient in [*natural_order(pool.pairs), None]:
        pair = pool.pairs.get(patient or "")
        of_pair = {name: getattr(pair, name) for name in _PAIR_COLUMNS} if pair else {}
        of_pair |= {"patient_id": patient, "patient_own_id": pair and pair.own_id}
        for donor in pool.donors_of[patient]:
            record = {name: getattr(donor, name) for name in _DONOR_COLUMNS} | of_pair
            records.append(record | {"donor_id": donor.id, "donor_own_id": donor.own_id})
        if pair and not pool.donors_of[patient]:  # an orphan
            records.append(of_pair)
    used = {name for record in records for name, value in record.items() if value is not None}
    used |= set(_FIRST_COLUMNS if pool.compatibility == DERIVED else _FIRST_COLUMNS[:2])
    if pool.has_antibodies:  # even when empty: without it, untested patients would be clear
        used.add("unacceptable_antigens")
    names = dict.fromkeys([*_FIRST_COLUMNS, *_PAIR_COLUMNS, *_DONOR_COLUMNS, *_OWN_IDS])
    header = [name for name in names if name in used]
    return Table("pairs", header, [[record.get(name) for name in header] for record in records])


def _links(pool: Pool) -> Table:
    row = {id: at * len(pool.pairs) for at, id in enumerate(natural_order(pool.donors))}
    column = {id: at for at, id in enumerate(natural_order(pool.pairs))}
    links = sorted(pool.links.values(), key=lambda link: row[link[0]] + column[link[1]])
    used = [
        at
        for at, name in enumerate(Link._fields)
        if name in ("donor_id", "patient_id", "compatible")
        or set(map(itemgetter(at), links)) - {Link._field_defaults[name]}
    ]
    header = [Link._fields[at].replace("stale", "review") for at in used]
    rows = list(map(itemgetter(*used), links))
    if "reason" in header and any(link.reason and link.compatible is None for link in links):
        header.append("blocked")  # a reason with no verdict would be asked about
        rows = [(*row, link.compatible is False) for row, link in zip(rows, links, strict=True)]
    return Table("links", header, rows)


def _antibodies(pool: Pool) -> Table:
    rows = [
        (id, *bead)
        for id in natural_order(pool.pairs)
        for bead in decode_beads(pool.pairs[id].beads)
    ]
    return Table("antibodies", ("patient_id", *Bead._fields), rows)


def _hospitals(pool: Pool) -> Table:
    header = ["hospital", "expected_pairs", "credits"]
    hospitals = [pool.hospitals[name] for name in natural_order(pool.hospitals)]
    rows: list[tuple[Cell, ...]] = [
        (h.name, h.expected_pairs, h.balance if h.booked else h.credits) for h in hospitals
    ]
    return Table("hospitals", header, rows)


def _hospitals_matter(pool: Pool) -> bool:
    in_pairs = {pair.hospital for pair in pool.pairs.values()}
    in_pairs |= {donor.hospital for donor in pool.donors_of[None]}
    rows = _hospitals(pool).rows
    return any(row[0] not in in_pairs or any(it is not None for it in row[1:]) for row in rows)


def _settings(pool: Pool, path: Path) -> Table:
    values: dict[str, Cell] = {"organ": pool.organ, "compatibility": pool.compatibility}
    values |= pool.settings.shown()
    del values["hla_table"]
    for table in _hla_table(pool, path):
        values["hla_table"] = table.name
    if _has_beads(pool):  # an MFI of 123.456 is never left to a guess
        values["decimal"] = "point"
    if _cpra_is_ambiguous(pool):
        values["cpra_unit"] = "percent"
    return Table("settings", ("setting", "value"), list(values.items()))


def _settings_matter(pool: Pool, pairs: Table) -> bool:
    return (
        pool.compatibility != DERIVED
        or pool.settings != Settings()
        or (pool.organ == KIDNEY) == _has_liver_columns(pairs.header)
        or _cpra_is_ambiguous(pool)
        or _has_beads(pool)
    )


def _has_beads(pool: Pool) -> bool:
    return any(pair.beads for pair in pool.pairs.values())


def _has_liver_columns(header: Sequence[str]) -> bool:
    return any(name.endswith("_ml") for name in header)


def _cpra_is_ambiguous(pool: Pool) -> bool:
    return 0 < max((pair.cpra or 0 for pair in pool.pairs.values()), default=0) <= 1


def _hla_table(pool: Pool, path: Path) -> dict[Path, Writer]:
    text = pool.settings.hla_table_text
    return {path.with_suffix(".hla.txt"): lambda file: file.write(text.encode())} if text else {}
