"""Graft sizes, and the lobe that a donor would give. Consent is no part of this."""

from collections.abc import Iterator
from math import inf, sqrt

from registry.clinical.obstacle import CONFLICT, REVIEW, SIZE, Obstacle
from registry.model import Donor, Pair, Settings
from registry.model.people import LEFT, LEFT_LATERAL, RIGHT


def smallest_graft(pair: Pair, settings: Settings) -> float | None:
    """The least volume in mL that serves this patient, or None if the data does not say."""
    if pair.min_graft_ml is not None:
        return pair.min_graft_ml
    weight, height = pair.patient_weight_kg, pair.patient_height_cm
    if weight is None:
        return None
    if settings.graft_rule == "grwr":
        return share_of_weight(weight, settings.grwr_percent)
    if height is None:
        return None
    surface = sqrt(height / 100 * weight) / 6
    if settings.graft_rule == "slv-urata":
        return (706.2 * surface + 2.4) * settings.slv_percent / 100
    # Um's line was fitted to adults, and falls to zero for an infant.
    if is_child(pair, settings) or surface < 1:
        return None
    return (893.485 * surface - 439.169) * settings.slv_percent / 100


def share_of_weight(weight_kg: float, percent: float) -> float:
    """In mL at 1 g per mL. Rounded, so that a graft exactly on a threshold meets it."""
    return round(weight_kg * 10 * percent, 6)


def is_child(pair: Pair, settings: Settings) -> bool:
    return pair.patient_age is not None and pair.patient_age < settings.adult_age


def may_take_lateral(pair: Pair, settings: Settings) -> bool:
    """Where the age is unknown, size alone decides."""
    return pair.patient_age is None or is_child(pair, settings)


def graft_range(pair: Pair, settings: Settings) -> tuple[float, float]:
    """The volumes that serve. With no known minimum, none does."""
    least = smallest_graft(pair, settings)
    return inf if least is None else least, pair.max_graft_ml or inf


def lobe_volumes(donor: Donor) -> dict[str, float | None]:
    """In the order in which the grafts are tried."""
    return {
        LEFT_LATERAL: donor.left_lateral_ml,
        LEFT: donor.left_lobe_ml,
        RIGHT: donor.right_lobe_ml,
    }


def safe_grafts(donor: Donor, settings: Settings) -> dict[str, float]:
    """The grafts that leave this donor enough liver."""
    if donor.left_lobe_ml is None or donor.right_lobe_ml is None:
        return {}
    whole = donor.left_lobe_ml + donor.right_lobe_ml
    return {
        lobe: volume
        for lobe, volume in lobe_volumes(donor).items()
        if volume is not None and 100 * (whole - volume) >= settings.remnant_percent * whole
    }


def choose_lobe(donor: Donor, pair: Pair, settings: Settings) -> str | None:
    """The first of left lateral, left and right that serves the patient and spares the donor."""
    least, most = graft_range(pair, settings)
    for lobe, volume in safe_grafts(donor, settings).items():
        if least <= volume <= most and (lobe != LEFT_LATERAL or may_take_lateral(pair, settings)):
            return lobe
    return None


def why_no_lobe(donor: Donor, pair: Pair, settings: Settings) -> str:
    least, most = graft_range(pair, settings)
    if least == inf:
        return "the patient's smallest graft is unknown"
    need = f"at least {least:.0f} mL" if most == inf else f"{least:.0f} to {most:.0f} mL"
    safe = safe_grafts(donor, settings)
    offers = [
        f"{lobe} {volume:g} mL"
        + ("" if lobe in safe else f" (leaves under {settings.remnant_percent:g}% of the liver)")
        + (" (for children)" if lobe == LEFT_LATERAL else "")
        for lobe, volume in lobe_volumes(donor).items()
        if volume is not None
    ]
    return f"the patient needs {need}, and the donor has {', '.join(offers) or 'no lobe sizes'}"


def largest_graft(pair: Pair, settings: Settings) -> float:
    """The volume above which a graft is large for the patient's size."""
    weight = pair.patient_weight_kg
    return share_of_weight(weight, settings.large_graft_percent) if weight else inf


def misfits(donor: Donor, pair: Pair, lobe: str, settings: Settings) -> Iterator[Obstacle]:
    """What the known sizes have against one lobe."""
    volume = lobe_volumes(donor)[lobe]
    if lobe == LEFT_LATERAL and not may_take_lateral(pair, settings):
        yield Obstacle(CONFLICT, SIZE, f"{lobe}:adult", "a left lateral graft is for children")
    if volume is None:
        return
    least, most = graft_range(pair, settings)
    graft = f"the {lobe} lobe of {volume:g} mL"
    if volume < least < inf:
        reason = f"{graft} is under the {least:.0f} mL that the patient needs"
        yield Obstacle(CONFLICT, SIZE, f"{lobe}:small", reason)
    if volume > most:
        reason = f"{graft} is over the patient's max_graft_ml of {most:g}"
        yield Obstacle(CONFLICT, SIZE, f"{lobe}:over", reason)
    measured = donor.left_lobe_ml is not None and donor.right_lobe_ml is not None
    if measured and lobe not in safe_grafts(donor, settings):
        reason = f"{graft} leaves the donor under {settings.remnant_percent:g}% of the liver"
        yield Obstacle(CONFLICT, SIZE, f"{lobe}:remnant", reason)
    if volume > largest_graft(pair, settings):
        reason = f"{graft} is above {settings.large_graft_percent:g}% of the patient's weight"
        test = "ask the surgeon whether it fits or can be reduced"
        yield Obstacle(REVIEW, SIZE, f"{lobe}:large", reason, test)


def is_sized(donor: Donor, pair: Pair, lobe: str, settings: Settings) -> bool:
    """Whether the data suffice to judge this lobe."""
    volumes = donor.left_lobe_ml, donor.right_lobe_ml, lobe_volumes(donor)[lobe]
    return None not in (*volumes, smallest_graft(pair, settings))
