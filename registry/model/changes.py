"""What differs between two states of a pool: the stuff of history, and of a dry run."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from registry.model.held import Held
from registry.model.ids import natural_order
from registry.model.people import Link
from registry.model.pool import LISTED, Pool
from registry.model.records import json_of

Values = dict[str, Any]
DIGESTS = ("former_ids",)  # recorded like any value, but they tell a reader nothing


@dataclass(frozen=True)
class Change:
    """`kind` is pair, donor, hospital or pool. `change` is added, changed or the new status.

    `before` and `after` hold only the values that differ.
    """

    kind: str
    id: str
    change: str
    before: Values
    after: Values

    def to_json(self) -> Values:
        return dict(vars(self))


def link_values(link: Link) -> Values:
    """What a link says, without its two ids and its empty fields."""
    stated = zip(link._fields[2:], link[2:], Link("", "")[2:], strict=True)
    return {key: value for key, value, empty in stated if value is not empty}


def changes_between(before: Pool | None, after: Pool) -> list[Change]:
    old = before or Pool(after.name)
    changes = []
    if it := _change(
        "pool", after.name, _pool_values(before) if before else None, _pool_values(after)
    ):
        changes.append(it)
    links: dict[tuple[str, str], tuple[Values, Values]] = defaultdict(lambda: ({}, {}))
    for (donor, patient), was, now in _changed_links(old, after):
        for subject, name in (
            (("donor", donor), f"link to {patient}"),
            (("pair", patient), f"link from {donor}"),
        ):
            links[subject][0][name], links[subject][1][name] = was, now
    tables: list[tuple[str, Mapping[str, Any], Mapping[str, Any]]] = [
        ("hospital", old.hospitals, after.hospitals),
        ("pair", old.pairs, after.pairs),
        ("donor", old.donors, after.donors),
    ]
    for kind, olds, news in tables:
        for id in natural_order(news):
            if olds.get(id) != news[id] or (kind, id) in links:
                links_were, links_are = links[kind, id]
                values = json_of(olds[id]) | links_were if id in olds else None
                if it := _change(kind, id, values, json_of(news[id]) | links_are):
                    changes.append(it)
    return changes


def still_held(held: Sequence[Held], changes: Sequence[Change]) -> tuple[Held, ...]:
    """A held change lapses when the value that it would replace is itself replaced."""
    now = {(it.kind, it.id): it.after for it in changes} if held else {}
    return tuple(
        it for it in held if now.get((it.kind, it.id), {}).get(it.name, it.before) == it.before
    )


def _pool_values(pool: Pool) -> Values:
    values = {"organ": pool.organ, "compatibility": pool.compatibility, **pool.settings.shown()}
    if table := pool.settings.hla_table_text:
        values["hla_table_sha256"] = hashlib.sha256(table.encode()).hexdigest()
    values |= {"layout": pool.layout or None}
    values |= {"open_questions": [question.text for question in pool.open_questions] or None}
    return values | {"has_antibodies": pool.has_antibodies, "periods": list(pool.periods)}


def _changed_links(
    before: Pool, after: Pool
) -> Iterator[tuple[tuple[str, str], Values | None, Values | None]]:
    listed = after.compatibility == LISTED
    donors, pairs = before.donors, before.pairs
    for key, link in after.links.items():
        # In a listed pool, a newcomer's edges are part of their arrival: there may be thousands.
        if listed and link.compatible and (key[0] not in donors or key[1] not in pairs):
            continue
        if (old := before.links.get(key)) != link:
            yield key, link_values(old) if old else None, link_values(link)
    for key, link in before.links.items():
        if key not in after.links:
            yield key, link_values(link), None


def _change(kind: str, id: str, was: Values | None, now: Values) -> Change | None:
    if was is None:
        given = {key: value for key, value in now.items() if value is not None}
        return Change(kind, id, "added", {}, {k: v for k, v in given.items() if k != "id"})
    keys = [key for key in now | was if was.get(key) != now.get(key)]
    if not keys:
        return None
    change = now["status"] if "status" in keys else "changed"
    return Change(kind, id, change, {k: was.get(k) for k in keys}, {k: now.get(k) for k in keys})
