"""Laying the links of a load over the stored ones."""

from collections.abc import Mapping
from dataclasses import replace

from registry.intake.batch import UNREAD, Ends, LinkSet
from registry.intake.faults import quoted
from registry.intake.merge.people import Merge
from registry.model.ids import name_some
from registry.model.people import CLINICAL_FIELDS, Donor, Link, Pair
from registry.model.pool import KIDNEY, LISTED, LIVER, Pool


def _named(ends: Ends) -> str:
    return f"from {quoted(ends[0])} to {quoted(ends[1])}"


def _wording(reason: object) -> list[str]:
    return str(reason or "").casefold().split()


def merge_links(merge: Merge) -> dict[Ends, Link]:
    """The pool's links. In a listed kidney pool they also mark the compatible pairs."""
    links = dict(merge.stored.links)
    listed = merge.stored.compatibility == LISTED
    if not listed:
        _drop_overrides_to_review(merge, links)
    sets = sorted(merge.batch.link_sets, key=lambda it: it.blocks)
    for link_set in sets:
        _leave_out_idle(merge, link_set)
        _check_ids(merge, link_set)
    _let_blocks_prevail(merge)
    for index, link_set in enumerate(sets):
        for earlier in sets[:index]:
            if not (link_set.blocks or link_set.annotates or earlier.annotates):
                _check_agreement(merge, earlier, link_set)
        if listed and not links and link_set.whole_graph and merge.stored.organ == KIDNEY:
            links.update(link_set.links)
        else:
            _lay_over(merge, link_set, links)
    if listed and merge.stored.organ == KIDNEY:
        _mark_compatible_pairs(merge, links)
        _let_compatible_pairs_swap(merge)
    _warn_of_arcs_kept(merge)
    return links


def _leave_out_idle(merge: Merge, link_set: LinkSet) -> None:
    links = link_set.links
    if link_set.as_in_kep_solver and (nobody := {it[1] for it in links} - merge.pairs.keys()):
        idle = [ends for ends in links if ends[1] in nobody]
        text = f"Arcs to nobody are left out: {name_some(map(_named, idle), 5)}."
        merge.findings.warn(text, link_set.place_of(idle[0]))
    elif link_set.annotates:
        # In a listed pool any link is an edge, so these add one only if nothing else lists any.
        lists = (it.links for it in merge.batch.link_sets if not (it.blocks or it.annotates))
        others = [*lists, merge.stored.links]
        _check_ids(merge, link_set)
        if merge.stored.compatibility != LISTED:
            idle = [ends for ends, link in links.items() if link == Link(*ends)]
        else:
            idle = [it for it in links if any(others) and not any(it in each for each in others)]
        for ends in links.keys() & merge.stored.links.keys():
            if merge.stored.links[ends].compatible is False:
                merge.left_alone.append(f"The link {_named(ends)} stays blocked.")
    else:
        return
    for ends in idle:
        del links[ends]


def _let_blocks_prevail(merge: Merge) -> None:
    sets = merge.batch.link_sets
    blocked = {ends for link_set in sets if link_set.blocks for ends in link_set.links}
    for link_set in sets if blocked else ():
        for ends in sorted(blocked & link_set.links.keys()):
            link = link_set.links[ends]
            if link.compatible and merge.stored.compatibility != LISTED:
                text = f"The override {_named(ends)} is blocked elsewhere, and the block holds."
                merge.findings.warn(text, link_set.place_of(ends))
            link_set.links[ends] = link._replace(compatible=False)


def _let_compatible_pairs_swap(merge: Merge) -> None:
    """kep_solver's formats have no word for consent, and there a compatible pair may swap."""
    for link_set in filter(lambda it: it.as_in_kep_solver, merge.batch.link_sets):
        for id, donor in merge.donors.items():
            patient = donor.patient_id or ""
            if (id, patient) in link_set.links and merge.pairs[patient].will_swap is None:
                merge.pairs[patient] = replace(merge.pairs[patient], will_swap=True)


def _check_ids(merge: Merge, link_set: LinkSet) -> None:
    sides: tuple[tuple[str, Mapping[str, object], Mapping[str, object]], ...] = (
        ("donor", merge.donors, merge.pairs),
        ("patient", merge.pairs, merge.donors),
    )
    for side, (role, known, others) in enumerate(sides):
        unknown = {ends[side] for ends in link_set.links} - known.keys()
        for ends in link_set.links if unknown else ():
            if (id := ends[side]) in unknown:
                unknown.remove(id)
                merge.findings.fault(
                    f"The link {_named(ends)} names an unknown {role}, {quoted(id)}.",
                    "Are donor and patient the wrong way round?"
                    if id in others
                    else "Correct the id (case and leading zeros count), or load that person too.",
                    link_set.place_of(ends),
                )


def _check_agreement(merge: Merge, earlier: LinkSet, later: LinkSet) -> None:
    both = [i for i, name in enumerate(Link._fields) if name in earlier.stated & later.stated]
    for ends in sorted(earlier.links.keys() & later.links.keys()):
        if any(earlier.links[ends][i] != later.links[ends][i] for i in both):
            merge.findings.fault(
                f"The link {_named(ends)} is given differently in {earlier.place_of(ends)}.",
                "Keep one of the two.",
                later.place_of(ends),
            )


def _changed(old: Mapping[str, Pair | Donor], new: Mapping[str, Pair | Donor]) -> set[str]:
    return {
        id
        for id, person in old.items()
        if (now := new.get(id, person)) is not person
        and any(getattr(person, f, None) != getattr(now, f, None) for f in CLINICAL_FIELDS)
    }


def _outdated(stored: Pool, pool: Pool | Merge, links: Mapping[Ends, Link]) -> list[Ends]:
    """The overrides that were given before one of their two people's clinical data changed."""
    donors, pairs = _changed(stored.donors, pool.donors), _changed(stored.pairs, pool.pairs)
    return [
        ends
        for ends, link in (links.items() if donors or pairs else ())
        if link.compatible and not link.stale and (ends[0] in donors or ends[1] in pairs)
    ]


def review_overrides(stored: Pool, pool: Pool) -> Pool:
    """`pool`, with each stored override that its new clinical data outdates dropped to review."""
    if pool.compatibility == LISTED:
        return pool
    outdated = {
        ends: link._replace(stale=True)
        for ends in _outdated(stored, pool, stored.links)
        if (link := pool.links.get(ends))
        and link.compatible
        and _wording(link.reason) == _wording(stored.links[ends].reason)
    }
    return replace(pool, links={**pool.links, **outdated}) if outdated else pool


def _drop_overrides_to_review(merge: Merge, links: dict[Ends, Link]) -> None:
    for ends in _outdated(merge.stored, merge, links):
        link = links[ends]
        links[ends] = link._replace(stale=True)
        renewed = (s.links[ends].reason for s in merge.batch.link_sets if ends in s.links)
        if all(_wording(reason) in ([], _wording(link.reason)) for reason in renewed):
            merge.findings.warn(
                f"The override {_named(ends)} drops to review, since clinical data has "
                "changed. To confirm it, load it with a new reason."
            )


def _lay_over(merge: Merge, link_set: LinkSet, links: dict[Ends, Link]) -> None:
    listed = merge.stored.compatibility == LISTED
    liver = merge.stored.organ == LIVER
    stated = [name in link_set.stated for name in Link._fields]
    make = tuple.__new__
    for ends, link in link_set.links.items():
        old = links.get(ends)
        if old is not None:
            if link == old and not old.stale and old.compatible is not None:
                continue
            values = map(_pick, stated, link, old)
            link = _over_stored(merge, link_set, old, make(Link, values), link)
        if link.failed and link.compatible is not False:
            if link.compatible and old is None:
                merge.findings.fault(
                    f"The link {_named(ends)} is both failed and compatible.",
                    "Correct one of the two cells.",
                    link_set.place_of(ends),
                )
            link = link._replace(compatible=False)
        elif listed and link.compatible is None:
            link = make(Link, (*ends, True, *link[3:]))
        if link.stale and not link.compatible:
            link = link._replace(stale=False)
        if link.compatible is True and ((liver and not link.lobe) or not (listed or link.reason)):
            _refuse_incomplete(merge, link, link_set)
        links[ends] = link


def _pick(is_stated: bool, new: object, old: object) -> object:
    return new if is_stated and new is not UNREAD else old


def _over_stored(merge: Merge, link_set: LinkSet, old: Link, link: Link, written: Link) -> Link:
    """What becomes of a link that the pool already has."""
    ends = old[:2]
    if old.failed:
        if written.compatible is not False and (
            "compatible" in link_set.stated or merge.stored.compatibility == LISTED
        ):
            merge.left_alone.append(f"The link {_named(ends)} failed, and stays blocked.")
        return link._replace(compatible=False, failed=True, reason=old.reason, stale=False)
    if old.compatible is False:
        if link.compatible is not False:
            merge.findings.warn(f"The block {_named(ends)} is lifted.", link_set.place_of(ends))
        elif "compatible" not in link_set.stated and merge.stored.compatibility == LISTED:
            merge.left_alone.append(f"The link {_named(ends)} stays blocked.")
    if not (old.stale and link.compatible):
        return link
    # Only a new reason confirms an override: a file that is merely loaded again must not.
    if _wording(link.reason) != _wording(old.reason):
        return link._replace(stale=written.stale)
    if merge.stored.links.get(ends, old).stale and not written.stale:
        merge.left_alone.append(
            f"The override {_named(ends)} stays in review. To confirm it, give a new reason."
        )
    return link._replace(stale=True)


def _refuse_incomplete(merge: Merge, link: Link, link_set: LinkSet) -> None:
    ends = link[:2]
    if merge.stored.organ == LIVER and not link.lobe:
        merge.findings.fault(
            f"The link {_named(ends)} makes an edge in a liver pool, but names no lobe.",
            "Give its lobe: left-lateral, left or right.",
            link_set.place_of(ends),
        )
    if merge.stored.compatibility != LISTED and not link.reason:
        merge.findings.fault(
            f"The link {_named(ends)} overrules the clinical rules, but gives no reason.",
            "Give a reason. If the links are all the edges there are, set compatibility to listed.",
            link_set.place_of(ends),
        )


def _mark_compatible_pairs(merge: Merge, links: dict[Ends, Link]) -> None:
    for id, donor in merge.donors.items():
        ends = (id, donor.patient_id or "")
        link = links.get(ends)
        if link is None or bool(link.compatible) == bool(donor.compatible_pair):
            continue
        entry = merge.batch.donors.get(id)
        said = entry.values.get("compatible_pair") if entry else None
        if entry and isinstance(said, bool) and not link.failed:
            merge.findings.fault(
                f"compatible_pair says {'yes' if said else 'no'}, and the link {_named(ends)} "
                "says the opposite.",
                "Make the two agree.",
                entry.at("compatible_pair"),
            )
        elif not link.failed:
            merge.donors[id] = replace(donor, compatible_pair=link.compatible)


def _warn_of_arcs_kept(merge: Merge) -> None:
    """A graph file looks like the whole truth, but a load only ever adds and updates links."""
    sets = merge.batch.link_sets
    if any(link_set.whole_graph for link_set in sets):
        kept = [
            _named(ends)
            for ends, link in merge.stored.links.items()
            if link.compatible
            and ends[0] in merge.batch.donors
            and ends[1] in merge.batch.pairs
            and not any(ends in link_set.links for link_set in sets)
        ]
        if kept:
            merge.findings.warn(
                f"Stored links that the files leave out are kept: {name_some(kept, 5)}. "
                "To remove one, load it with compatible set to no."
            )
