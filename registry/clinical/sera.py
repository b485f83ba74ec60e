"""How old each patient's antibody results are."""

from datetime import date

from registry.model import Pool
from registry.model.beads import latest_serum
from registry.model.people import ACTIVE, OFFERED, PAUSED

WAITING = (ACTIVE, PAUSED, OFFERED)


def old_sera(pool: Pool, today: date) -> dict[str, date]:
    """The waiting patients whose latest serum is over `serum_days` old, with its date."""
    return {
        id: drawn
        for id, pair in pool.pairs.items()
        if pair.status in (ACTIVE, OFFERED)
        and (drawn := latest_serum(pair.beads))
        and (today - drawn).days > pool.settings.serum_days
    }
