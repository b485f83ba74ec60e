"""A kidney pool as kep_solver's JSON (schema 1), with a map to its integer ids."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from registry.clinical.edges import build_edges
from registry.clinical.scores import edge_scores
from registry.model import GraftError, Pool
from registry.model.edges import Edges
from registry.model.people import blood_group
from registry.model.pool import KIDNEY
from registry.reports.files import Writer
from registry.reports.tables import Table, write_csv

_INTEGER = re.compile(r"0|[1-9][0-9]{0,8}")


def as_json(pool: Pool, path: Path) -> dict[Path, Writer]:
    if pool.organ != KIDNEY:
        raise GraftError(
            "kep_solver's JSON has no place for lobes or for consent to a right lobe, so a liver "
            "pool would lose them. Write a .csv or .xlsx file instead."
        )
    edges = _usable_edges(pool)
    donors, patients = _numbered(edges.donors), _numbered(edges.pairs)
    ids = [
        (role, number, id)
        for role, numbers in (("patient", patients), ("donor", donors))
        for id, number in numbers.items()
    ]
    return {
        path: partial(_write, pool, edges, donors, patients),
        path.with_suffix(".ids.csv"): partial(
            write_csv, Table("ids", ("role", "number", "id"), ids)
        ),
    }


def _usable_edges(pool: Pool) -> Edges:
    """The format has no flag for review or consent, so it gets only what `optimal` may use."""
    edges = build_edges(pool)
    edges = edges.where(~edges.review)
    edges = replace(edges, score=edge_scores(pool, edges, date.today()))
    owners = (pool.donors[id].patient_id for id in edges.donors)
    owner = np.array([-1 if id is None else edges.pair_index[id] for id in owners], dtype=np.intp)
    giver = owner[edges.donor]
    own = giver == edges.pair
    own_score = np.full(len(edges.pairs), -np.inf)
    np.maximum.at(own_score, edges.pair[own], edges.score[own])
    willing = np.array([bool(pool.pairs[id].will_swap) for id in edges.pairs], dtype=bool)
    direct_only = np.flatnonzero(np.isfinite(own_score) & ~willing)
    swaps = ~np.isin(giver, direct_only) & ~np.isin(edges.pair, direct_only)
    return edges.where(own | (swaps & (edges.score >= own_score[edges.pair])))


def _numbered(ids: Sequence[str]) -> dict[str, int]:
    """Ids that are all plain integers stay as they are."""
    if all(_INTEGER.fullmatch(id) for id in ids):
        return {id: int(id) for id in ids}
    return {id: number for number, id in enumerate(ids, start=1)}


def _write(
    pool: Pool, edges: Edges, donors: dict[str, int], patients: dict[str, int], file: BinaryIO
) -> None:
    recipient = np.array(list(patients.values()), dtype=np.int64)[edges.pair]
    data = []
    for id, span in edges.by_donor():
        donor = pool.donors[id]
        matches = zip(recipient[span].tolist(), edges.score[span].tolist(), strict=True)
        data.append(
            _entry(
                donors[id],
                sources=[] if donor.patient_id is None else [patients[donor.patient_id]],
                altruistic=True if donor.patient_id is None else None,
                dage=_plain(donor.donor_age),
                bloodtype=donor.donor_blood and blood_group(donor.donor_blood),
                matches=[{"recipient": to, "score": _plain(score)} for to, score in matches],
            )
        )
    recipients = [
        _entry(
            patients[pair.id],
            pra=None if pair.cpra is None else round(pair.cpra / 100, 12),
            bloodtype=pair.patient_blood and blood_group(pair.patient_blood),
        )
        for pair in map(pool.pairs.__getitem__, edges.pairs)
    ]
    file.write(b'{"data": {\n' + b",\n".join(data) + b"\n},\n")
    file.write(b'"recipients": {\n' + b",\n".join(recipients) + b"\n}}\n")


def _entry(number: int, **values: Any) -> bytes:
    known = {key: value for key, value in values.items() if value is not None}
    return f'"{number}": {json.dumps(known, separators=(",", ":"))}'.encode()


def _plain(number: float | None) -> float | None:
    """Other readers take ages and scores as integers."""
    return int(number) if number is not None and number == int(number) else number
