"""Laying the links of a load over the stored ones."""

from collections.abc import Mapping
from dataclasses import replace

from registry.intake.batch import UNREAD, Ends, LinkSet
from registry.intake.faults import quoted
from registry.intake.merge import Merge
from registry.model.ids import name_some
from registry.model.people import CLINICAL_FIELDS, Donor, Link, Pair
from registry.model.pool import KIDNEY, LISTED, LIVER


def _named(gift: Ends) -> str:
    return f"from {quoted(gift[0])} to {quoted(gift[1])}"


def _wording(reason: object) -> list[str]:
    return str(reason or "").casefold().split()


def merge_links(merge: Merge) -> dict[Ends, Link]:
    """The pool's links. In a listed kidney pool they also mark the compatible pairs."""
    links = dict(merge.stored.links)
    listed = merge.stored.compatibility == LISTED
    if not listed:
        _drop_overrides_to_review(merge, links)
    for index, link_set in enumerate(merge.batch.link_sets):
        _check_ids(merge, link_set)
        for earlier in merge.batch.link_sets[:index]:
            _check_agreement(merge, earlier, link_set)
        if listed and not links and link_set.whole_graph and merge.stored.organ == KIDNEY:
            links.update(link_set.links)
        else:
            _lay_over(merge, link_set, links)
    if listed and merge.stored.organ == KIDNEY:
        _mark_compatible_pairs(merge, links)
    _warn_of_arcs_kept(merge)
    return links


def _check_ids(merge: Merge, link_set: LinkSet) -> None:
    sides: tuple[tuple[str, Mapping[str, object], Mapping[str, object]], ...] = (
        ("donor", merge.donors, merge.pairs),
        ("patient", merge.pairs, merge.donors),
    )
    for side, (role, known, others) in enumerate(sides):
        unknown = {gift[side] for gift in link_set.links} - known.keys()
        for gift in link_set.links if unknown else ():
            if (id := gift[side]) in unknown:
                unknown.remove(id)
                merge.report.fault(
                    f"The link {_named(gift)} names an unknown {role}, {quoted(id)}.",
                    "Are donor and patient the wrong way round?"
                    if id in others
                    else "Correct the id (case and leading zeros count), or load that person too.",
                    link_set.place_of(gift),
                )


def _check_agreement(merge: Merge, earlier: LinkSet, later: LinkSet) -> None:
    both = [i for i, name in enumerate(Link._fields) if name in earlier.stated & later.stated]
    for gift in sorted(earlier.links.keys() & later.links.keys()):
        if any(earlier.links[gift][i] != later.links[gift][i] for i in both):
            merge.report.fault(
                f"The link {_named(gift)} is given differently in {earlier.place_of(gift)}.",
                "Keep one of the two.",
                later.place_of(gift),
            )


def _changed(old: Mapping[str, Pair | Donor], new: Mapping[str, Pair | Donor]) -> set[str]:
    return {
        id
        for id, person in old.items()
        if new[id] is not person
        and any(getattr(person, f, None) != getattr(new[id], f, None) for f in CLINICAL_FIELDS)
    }


def _drop_overrides_to_review(merge: Merge, links: dict[Ends, Link]) -> None:
    donors = _changed(merge.stored.donors, merge.donors)
    pairs = _changed(merge.stored.pairs, merge.pairs)
    for gift, link in links.items() if donors or pairs else ():
        if link.compatible and not link.stale and (gift[0] in donors or gift[1] in pairs):
            links[gift] = link._replace(stale=True)
            renewed = (s.links[gift].reason for s in merge.batch.link_sets if gift in s.links)
            if all(_wording(reason) in ([], _wording(link.reason)) for reason in renewed):
                merge.report.warn(
                    f"The override {_named(gift)} drops to review, since clinical data has "
                    "changed. To confirm it, load it with a new reason."
                )


def _lay_over(merge: Merge, link_set: LinkSet, links: dict[Ends, Link]) -> None:
    listed = merge.stored.compatibility == LISTED
    liver = merge.stored.organ == LIVER
    stated = [name in link_set.stated for name in Link._fields]
    make = tuple.__new__
    for gift, link in link_set.links.items():
        old = links.get(gift)
        if old is not None:
            if link == old and not old.stale and old.compatible is not None:
                continue
            values = map(_pick, stated, link, old)
            link = _over_stored(merge, link_set, old, make(Link, values), link)
        if link.failed and link.compatible is not False:
            if link.compatible and old is None:
                merge.report.fault(
                    f"The link {_named(gift)} is both failed and compatible.",
                    "Correct one of the two cells.",
                    link_set.place_of(gift),
                )
            link = link._replace(compatible=False)
        elif listed and link.compatible is None:
            link = make(Link, (*gift, True, *link[3:]))
        if link.stale and not link.compatible:
            link = link._replace(stale=False)
        if link.compatible is True and ((liver and not link.lobe) or not (listed or link.reason)):
            _refuse_incomplete(merge, link, link_set)
        links[gift] = link


def _pick(is_stated: bool, new: object, old: object) -> object:
    return new if is_stated and new is not UNREAD else old


def _over_stored(merge: Merge, link_set: LinkSet, old: Link, link: Link, written: Link) -> Link:
    """What becomes of a link that the pool already has."""
    gift = old[:2]
    if old.failed:
        if written.compatible is not False and (
            "compatible" in link_set.stated or merge.stored.compatibility == LISTED
        ):
            merge.left_alone.append(f"The link {_named(gift)} failed, and stays blocked.")
        return link._replace(compatible=False, failed=True, reason=old.reason, stale=False)
    if old.compatible is False:
        if link.compatible is not False:
            merge.report.warn(f"The block {_named(gift)} is lifted.", link_set.place_of(gift))
        elif "compatible" not in link_set.stated and merge.stored.compatibility == LISTED:
            merge.left_alone.append(f"The link {_named(gift)} stays blocked.")
    if not (old.stale and link.compatible):
        return link
    # Only a new reason confirms an override: a file that is merely loaded again must not.
    if _wording(link.reason) != _wording(old.reason):
        return link._replace(stale=written.stale)
    if merge.stored.links.get(gift, old).stale and not written.stale:
        merge.left_alone.append(
            f"The override {_named(gift)} stays in review. To confirm it, give a new reason."
        )
    return link._replace(stale=True)


def _refuse_incomplete(merge: Merge, link: Link, link_set: LinkSet) -> None:
    gift = link[:2]
    if merge.stored.organ == LIVER and not link.lobe:
        merge.report.fault(
            f"The link {_named(gift)} makes an edge in a liver pool, but names no lobe.",
            "Give its lobe: left-lateral, left or right.",
            link_set.place_of(gift),
        )
    if merge.stored.compatibility != LISTED and not link.reason:
        merge.report.fault(
            f"The link {_named(gift)} overrules the clinical rules, but gives no reason.",
            "Give a reason, or --compatibility listed if the links are all the edges there are.",
            link_set.place_of(gift),
        )


def _mark_compatible_pairs(merge: Merge, links: dict[Ends, Link]) -> None:
    for id, donor in merge.donors.items():
        gift = (id, donor.patient_id or "")
        link = links.get(gift)
        if link is None or bool(link.compatible) == bool(donor.compatible_pair):
            continue
        entry = merge.batch.donors.get(id)
        said = entry.values.get("compatible_pair") if entry else None
        if entry and isinstance(said, bool) and not link.failed:
            merge.report.fault(
                f"compatible_pair says {'yes' if said else 'no'}, and the link {_named(gift)} "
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
            _named(gift)
            for gift, link in merge.stored.links.items()
            if link.compatible
            and gift[0] in merge.batch.donors
            and gift[1] in merge.batch.pairs
            and not any(gift in link_set.links for link_set in sets)
        ]
        if kept:
            merge.report.warn(
                f"Stored links that the files leave out are kept: {name_some(kept, 5)}. "
                "To remove one, load it with compatible set to no."
            )
