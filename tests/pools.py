"""Small pools for tests: builders, and Hypothesis strategies."""

from hypothesis import strategies as st

from registry.model import Donor, Link, Pair, Pool
from registry.model.people import BLOOD_GROUPS

AWKWARD_IDS = ["<script>", "=1+1", "'}) DETACH DELETE n //", "[bold]x[/bold]", "007", "$pool"]


def listed_pool(arcs, non_directed=(), name="test", hospitals=None):
    """A kidney pool from {giver: receivers}. Pair P's donor is dP; priority follows the ids."""
    ids = (set(arcs) | {id for targets in arcs.values() for id in targets}) - set(non_directed)
    at = hospitals or {}
    donors = [Donor(f"d{id}", id, hospital=at.get(id)) for id in ids]
    donors += [Donor(id, hospital=at.get(id)) for id in non_directed]
    links = [
        Link(giver if giver in non_directed else f"d{giver}", receiver, True)
        for giver, receivers in arcs.items()
        for receiver in receivers
    ]
    pairs = [Pair(id, hospital=at.get(id)) for id in ids]
    return Pool.of(name, pairs, donors, links, compatibility="listed")


def _maybe(*values):
    return st.sampled_from([None, *values])


@st.composite
def pools(draw, organ=None, most_pairs=6, most_donors=2):
    """Any valid pool: either organ, derived or listed, with links and people out of play."""
    organ = organ or draw(st.sampled_from(["kidney", "liver"]))
    listed, liver = draw(st.booleans()), organ == "liver"
    blood = st.sampled_from(["AB", "A", *BLOOD_GROUPS])
    status = st.sampled_from(["active"] * 8 + ["paused", "withdrawn"])
    typed = not liver and draw(st.booleans())

    def new_pair(id):
        clinical = {"will_swap": draw(_maybe(True, False))}
        if liver:
            clinical = {
                "min_graft_ml": draw(st.sampled_from([200, 300, 500, 650])),
                "max_graft_ml": draw(_maybe(None, 750)),
                "patient_age": draw(_maybe(5, 40)),
                "prefers_direct": draw(_maybe(False, False, True)),
            }
        if typed:
            clinical["unacceptable_antigens"] = draw(_maybe("none", "none", "A2", "A23", "DQ7"))
        return Pair(
            id,
            draw(status),
            draw(blood),
            draw(st.sampled_from(["North", "South"])),
            priority=draw(_maybe(1, 2, 3)),
            accepts_blood=draw(_maybe(None, None, "A2")),
            **clinical,
        )

    def new_donor(id, pair):
        clinical = {"compatible_pair": draw(_maybe(None, True)) if pair and listed else None}
        if liver:
            clinical = {
                "left_lobe_ml": draw(st.sampled_from([290, 400, 550])),
                "right_lobe_ml": draw(st.sampled_from([700, 900])),
                "left_lateral_ml": draw(_maybe(220)),
                "right_lobe_willing": draw(_maybe(True, True, True, False)),
            }
        if typed:
            clinical["donor_hla"] = draw(_maybe("A1 A2 B7 B8", "A9 A3 B7 B44", "A1 A3 DQ5 DQ6"))
        donor_blood = draw(st.sampled_from(["O", "O", "A2", *BLOOD_GROUPS]))
        hospital = pair.hospital if pair else "North"
        return Donor(id, pair and pair.id, draw(status), donor_blood, hospital, **clinical)

    pairs = [new_pair(f"P{n}") for n in range(1, draw(st.integers(0, most_pairs)) + 1)]
    donors = [
        new_donor(f"D{pair.id[1:]}{letter}", pair)
        for pair in pairs
        for letter in "abc"[: draw(st.integers(1, most_donors))]
    ]
    donors += [new_donor(f"N{n}", None) for n in range(draw(st.integers(0, 2)))]

    says = [True, True, True, False, "no link"] if listed else [None, True, False] + ["no link"] * 4
    links = []
    for donor in donors:
        for pair in pairs:
            if (compatible := draw(st.sampled_from(says))) != "no link":
                links.append(
                    Link(
                        donor.id,
                        pair.id,
                        compatible,
                        score=draw(_maybe(1, 2.5)),
                        rank=draw(_maybe(1, 2)),
                        success=draw(_maybe(0.5)),
                        reason="agreed" if compatible and not listed else None,
                        lobe=draw(st.sampled_from(["left", "right"]))
                        if liver and compatible
                        else None,
                        stale=bool(compatible) and not listed and draw(st.booleans()),
                    )
                )
    compatibility = "listed" if listed else "derived"
    return Pool.of(
        "test", pairs, donors, links, organ=organ, compatibility=compatibility, has_antibodies=typed
    )
