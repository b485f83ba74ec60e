"""A run's side constraints: checking them, and putting them in the engine's terms."""

from collections.abc import Iterator
from difflib import get_close_matches

from mechanisms.optimal import Constraints
from registry.model import Options, Pool, UnsuitableError, UsageError
from registry.model.ids import name_some, natural_order
from registry.model.options import CAPS


def out_of_range(options: Options) -> Iterator[UsageError]:
    """What is wrong with them whatever the pool."""
    for name in options.at_most or ():
        if name not in CAPS:
            yield UsageError(
                f"at_most has no cap {name!r}. Use {', '.join(CAPS)}.", option="at_most"
            )
    for key, caps in (
        ("at_most", options.at_most),
        ("hospital_capacity", options.hospital_capacity),
    ):
        for name, most in (caps or {}).items():
            if most < 0:
                yield UsageError(f"{key} cannot be {most} for {name}. Give 0 or more.", option=key)
    if options.max_hospitals is not None and options.max_hospitals < 1:
        message = f"max_hospitals cannot be {options.max_hospitals}. Give 1 or more."
        yield UsageError(message, option="max_hospitals")


def check_side_constraints(options: Options, pool: Pool) -> None:
    for error in out_of_range(options):
        raise error
    if not (options.hospital_capacity or options.forbidden):
        return
    # A misspelt name would leave its rule with no effect, and nobody would know.
    homes = {it.hospital for it in pool.pairs.values()} | {
        it.hospital for it in pool.donors.values()
    }
    known = natural_order({*pool.hospitals, *filter(None, homes)})
    named = [("hospital_capacity", name) for name in options.hospital_capacity or ()]
    named += [("forbidden", name) for route in options.forbidden for name in route]
    for key, name in named:
        if name not in known:
            hint = "".join(f"Did you mean {it}? " for it in get_close_matches(name, known, n=1))
            raise UsageError(
                f"{key} names {name!r}, which is not one of this pool's hospitals. "
                f"{hint}Correct it, or leave it out.",
                option=key,
            )


def constraints_of(options: Options, pool: Pool) -> Constraints:
    """`pool` holds the people in play. A donor with no hospital is at their patient's."""
    patients = {id: pair.hospital for id, pair in pool.pairs.items() if pair.hospital}
    donors = {
        id: home
        for id, donor in pool.donors.items()
        if (home := donor.hospital or patients.get(donor.patient_id or ""))
    }
    reads_donors = options.forbidden or options.max_hospitals is not None
    homeless = [f"pair {id}" for id in pool.pairs if id not in patients]
    if reads_donors:
        homeless += [f"donor {it.id}" for it in pool.donors_of[None] if it.id not in donors]
    if homeless and (reads_donors or options.hospital_capacity):
        raise UnsuitableError(
            "A rule on hospitals cannot be kept for people who have none. "
            f"Fill in the hospital column for {name_some(natural_order(homeless))}."
        )
    return Constraints(
        options.at_most or {},
        options.hospital_capacity or {},
        options.max_hospitals,
        options.forbidden,
        patients,
        donors,
    )
