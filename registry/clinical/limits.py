"""Who may donate at all, and a patient's own limits on donors."""

from collections.abc import Iterator

from registry.clinical.obstacle import AGE, CONFLICT, LIMITS, REVIEW, Obstacle
from registry.model import Donor, Pair, Settings

# The patient's column, the donor's, and whether the limit is the highest value that is taken.
DONOR_LIMITS = (
    ("min_donor_age", "donor_age", False),
    ("max_donor_age", "donor_age", True),
    ("max_donor_bmi", "donor_bmi", True),
)


def is_minor(donor: Donor, settings: Settings) -> bool:
    return donor.donor_age is not None and donor.donor_age < settings.adult_age


def beyond_limits(donor: Donor, pair: Pair, settings: Settings) -> Iterator[Obstacle]:
    if is_minor(donor, settings):
        reason = (
            f"the donor is {donor.donor_age:g}, and nobody under {settings.adult_age:g} donates"
        )
        yield Obstacle(CONFLICT, AGE, "minor", reason)
    for name, column, is_highest in DONOR_LIMITS:
        limit, value = getattr(pair, name), getattr(donor, column)
        if limit is None:
            continue
        subject, stated = f"{name}={limit:g}", f"the patient's {name} is {limit:g}"
        if value is None:
            reason = f"{stated}, and {column} is unknown"
            yield Obstacle(REVIEW, LIMITS, subject, reason, f"give {column}")
        elif value > limit if is_highest else value < limit:
            yield Obstacle(CONFLICT, LIMITS, subject, f"{stated}, and {column} is {value:g}")
