"""ABO compatibility. Rh plays no part."""

from functools import cache

from registry.model.people import blood_group


@cache
def blood_fits(donor: str | None, patient: str | None, accepts: str | None = None) -> bool:
    """Whether a patient can take this donor's blood group. An unknown group never fits.

    `accepts` widens the patient's donors: a group covers its subtypes, a subtype only itself.
    """
    if donor is None or patient is None:
        return False
    group = blood_group(donor)
    if group == "O" or blood_group(patient) in (group, "AB"):
        return True
    return bool({donor, group} & set((accepts or "").split()))
