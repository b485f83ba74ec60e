"""An override covers only what stood in its way when it was given.

That is written into `Link.covers`, or `Donor.compatible_covers`. Most links of a listed pool had
nothing in their way, and keep None, which in a stamped pool covers nothing.
"""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace

from registry.clinical.edges import in_doubt
from registry.clinical.obstacle import AGE, ANTIBODIES, BLOOD, SIZE, Obstacle
from registry.clinical.verdict import Judge
from registry.model import Donor, Link, Pool
from registry.model.pool import KIDNEY

NOTHING = "nothing"


def stamp_overrides(pool: Pool, stored: Pool | None, causes: Container[str] | None = None) -> Pool:
    """Record what each new or renewed override covers. A new reason renews one.

    With `causes`, it adds only obstacles of those causes to what it covered before.
    """
    if stored is not None and not stored.settings.stamped:
        stored = stamp_overrides(stored, None)
    judge = Judge(pool)
    old_links, old_donors = (stored.links, stored.donors) if stored else ({}, {})

    def covers(found: Iterable[Obstacle], before: str | None, only: Container[str] | None) -> str:
        kept = (before or "").split() if only is not None else []
        return _words([*kept, *(it.word for it in found if only is None or it.cause in only)])

    links = {}
    doubted = {link[:2] for link in in_doubt(pool)}
    for ends in doubted | {ends for ends, link in old_links.items() if link.covers}:
        link, old = pool.links.get(ends), old_links.get(ends)
        if link is None or not link.compatible:
            continue
        before = old.covers if old and old.compatible else None
        if link.covers not in (None, old and old.covers):  # it came with an export
            continue
        if old is None or not old.compatible or _renews(link, old):
            stamp = covers(_accepted(judge, link), before, causes)
        else:  # another lobe is a new decision on size, and on nothing else
            resized = _accepted(judge, link) if link.lobe != old.lobe else ()
            stamp = covers(resized, before, (SIZE,))
        links[ends] = link._replace(covers=stamp or None)
    donors = {}
    for donor in _declared(pool):
        was = old_donors.get(donor.id)
        if was and was.compatible_pair and was.patient_id == donor.patient_id:
            donors[donor.id] = replace(donor, compatible_covers=was.compatible_covers)
        elif donor.compatible_covers in (None, was and was.compatible_covers):
            stamp = covers(_accepted(judge, donor), None, None)
            donors[donor.id] = replace(donor, compatible_covers=stamp or None)
    return _stamped(pool, links, donors)


def stamp_format_1(pool: Pool) -> Pool:
    """Stamp the overrides that the first release stored, which do not say what they covered.

    Each covers what that release would have shown of today's data, and none of what only
    today's rules find. One that had dropped to review covers nothing.
    """
    if pool.settings.stamped:
        return pool
    judge = Judge(pool)

    def covers(said: Link | Donor) -> str | None:
        donor = pool.donors[said.donor_id] if isinstance(said, Link) else said
        pair, found = pool.pairs[said.patient_id or ""], _accepted(judge, said)
        words = [it.word for it in found if it.cause in (BLOOD, SIZE)]
        if any(it.cause == ANTIBODIES for it in found):
            from registry.clinical.hla.format_1 import shown_by_format_1

            shown = shown_by_format_1(judge.crossmatcher, donor.donor_hla, pair)
            words += [it.word for it in found if (it.subject, it.result) in shown]
        return _words(words) or None

    return _with_covers(pool, covers)


def covers_for_export(pool: Pool) -> Pool:
    """With `nothing` where an override is void, so that loading it afresh does not renew it."""
    if not pool.settings.stamped:
        return pool
    judge = Judge(pool)

    def covers(said: Link | Donor) -> str | None:
        stated = said.covers if isinstance(said, Link) else said.compatible_covers
        return stated or (NOTHING if _accepted(judge, said) else None)

    return _with_covers(pool, covers)


def _with_covers(pool: Pool, covers: Callable[[Link | Donor], str | None]) -> Pool:
    links = {link[:2]: link._replace(covers=covers(link)) for link in in_doubt(pool)}
    donors = {it.id: replace(it, compatible_covers=covers(it)) for it in _declared(pool)}
    return _stamped(pool, links, donors)


def _stamped(pool: Pool, links: dict[tuple[str, str], Link], donors: dict[str, Donor]) -> Pool:
    return replace(
        pool,
        links={**pool.links, **links} if links else pool.links,
        donors={**pool.donors, **donors} if donors else pool.donors,
        settings=replace(pool.settings, stamped=True),
    )


def _accepted(judge: Judge, said: Link | Donor) -> list[Obstacle]:
    """What a link, or a donor's compatible_pair, would cover if it were given now."""
    pool = judge.pool
    link = said if isinstance(said, Link) else None
    donor = pool.donors[said.donor_id] if isinstance(said, Link) else said
    found = judge.obstacles(donor, pool.pairs[said.patient_id or ""], link.lobe if link else None)
    return [it for it in judge.accepted(found, link) if it.cause != AGE]


def _declared(pool: Pool) -> Iterator[Donor]:
    if pool.organ == KIDNEY:
        yield from (it for it in pool.donors.values() if it.compatible_pair and it.patient_id)


def _renews(link: Link, old: Link) -> bool:
    """A file that is merely loaded again must not."""
    wording, before = ((it.reason or "").casefold().split() for it in (link, old))
    return bool(wording) and wording != before and not link.stale


def _words(words: Iterable[str]) -> str:
    return " ".join(sorted(set(words) - {NOTHING}))
