"""Why a transplant that is already planned must not go ahead."""

from registry.clinical.verdict import CONFLICT, Judge
from registry.model import Pool


def danger(pool: Pool, donor: str, patient: str) -> str | None:
    verdict = Judge(pool).verdict(donor, patient)
    medical = verdict.cause in ("blood", "antibodies", "size", "age", "limits")
    return verdict.reason if verdict.result == CONFLICT and medical else None
