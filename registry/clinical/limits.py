"""Who may donate at all, and a patient's own limits on donors."""

from registry.model import Donor, Settings


def is_minor(donor: Donor, settings: Settings) -> bool:
    return donor.donor_age is not None and donor.donor_age < settings.adult_age
