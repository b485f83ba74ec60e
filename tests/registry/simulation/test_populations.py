from collections import Counter
from itertools import product

import numpy as np
import pytest

from registry.model import UsageError
from registry.simulation.populations import generate, saidman

GROUPS = ("O", "A", "B", "AB")


def blood_fits(donor, patient):
    return set(donor) - {"O"} <= set(patient)


def test_liver_model_meets_its_check_figures():
    pool = generate("liver", 60_000, 1, willing=0.3)
    lobes = Counter()
    for donor in pool.donors.values():
        pair = pool.pairs[donor.patient_id]
        if blood_fits(donor.donor_blood, pair.patient_blood):
            lobes["left"] += donor.left_lobe_ml >= pair.min_graft_ml
            lobes["right"] += donor.left_lobe_ml < pair.min_graft_ml <= donor.right_lobe_ml
    assert lobes["left"] / 60_000 == pytest.approx(0.125, abs=0.005)
    assert lobes["right"] / 60_000 == pytest.approx(0.455, abs=0.007)
    willing = np.mean([donor.right_lobe_willing for donor in pool.donors.values()])
    assert willing == pytest.approx(0.3, abs=0.007)


def test_more_willingness_keeps_the_people_and_their_consent():
    few, many = (generate("liver", 200, 5, willing=willing) for willing in (0.2, 0.7))
    assert few.pairs == many.pairs
    for id, donor in few.donors.items():
        assert donor.left_lobe_ml == many.donors[id].left_lobe_ml
        assert donor.right_lobe_willing <= many.donors[id].right_lobe_willing


def test_saidman_pairs_follow_the_exact_distribution_of_incompatible_pairs():
    blood = dict(zip(GROUPS, (0.4814, 0.3373, 0.1428, 0.0385), strict=True))
    levels = {5: 0.7019, 45: 0.2, 90: 0.0981}
    wives = 0.409 * 0.4897
    weights = {}
    for patient, donor, cpra in product(blood, blood, levels):
        negative = (1 - cpra / 100) * (1 - wives + 0.75 * wives)
        incompatible = 1 - negative * blood_fits(donor, patient)
        weights[patient, donor, cpra] = blood[patient] * blood[donor] * levels[cpra] * incompatible

    count = 60_000
    pairs, donors = saidman.draw_people([None] * count, [], np.random.default_rng(2))
    seen = Counter(
        (pair.patient_blood, donor.donor_blood, pair.cpra)
        for pair, donor in zip(pairs, donors, strict=True)
    )
    for kind, weight in weights.items():
        expected = count * weight / sum(weights.values())
        assert abs(seen[kind] - expected) < 4 * expected**0.5, kind


def test_saidman_links_respect_blood_and_cpra():
    pool = generate("saidman", 300, 3, non_directed=10)
    assert pool.compatibility == "listed"
    assert (len(pool.pairs), len(pool.donors_of[None])) == (300, 10)
    possible, linked = Counter(), Counter()
    for donor, pair in product(pool.donors.values(), pool.pairs.values()):
        if blood_fits(donor.donor_blood, pair.patient_blood) and donor.patient_id != pair.id:
            possible[pair.cpra] += 1
            linked[pair.cpra] += (donor.id, pair.id) in pool.links
    assert linked.total() == len(pool.links)
    for cpra in (5, 45, 90):
        assert linked[cpra] / possible[cpra] == pytest.approx(1 - cpra / 100, abs=0.02)


def test_saidman_can_keep_compatible_pairs_and_deal_to_hospitals():
    pool = generate("saidman", 100, 4, keep_compatible=True, hospitals=3)
    compatible = {(d.id, d.patient_id) for d in pool.donors.values() if d.compatible_pair}
    assert 30 < len(compatible) < 70
    assert compatible == {key for key in pool.links if pool.donors[key[0]].patient_id == key[1]}
    sizes = Counter(pair.hospital for pair in pool.pairs.values())
    assert sizes == {"H1": 34, "H2": 33, "H3": 33}
    assert sizes == {name: hospital.expected_pairs for name, hospital in pool.hospitals.items()}


@pytest.mark.parametrize("model", ["saidman", "liver"])
def test_the_seed_decides_the_pool(model):
    assert generate(model, 20, 7) == generate(model, 20, 7) != generate(model, 20, 8)


@pytest.mark.parametrize(
    ("model", "pairs", "options", "message"),
    [
        ("uk", 5, {}, "no population model 'uk'"),
        ("liver", 0, {}, "pairs cannot be 0"),
        ("liver", 5, {"non_directed": 1}, "liver takes no non_directed"),
        ("liver", 5, {"willing": 40}, "from 0 to 1"),
        ("liver", 5, {"willing": float("nan")}, "from 0 to 1"),
        ("saidman", 5, {"hospitals": 6}, "hospitals cannot be 6. .* 0 to 5"),
        ("saidman", 200_000, {}, "at most 10,000"),
        ("toulis-parkes", 200, {"hospitals": 1000}, "at most 10,000"),
    ],
)
def test_bad_arguments_are_refused(model, pairs, options, message):
    with pytest.raises(UsageError, match=message):
        generate(model, pairs, 1, **options)
