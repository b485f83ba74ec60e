"""Settling a pool's organ, compatibility and settings, from options, files and what is stored."""

from dataclasses import replace
from pathlib import Path

from registry.intake.batch import UNREAD, Batch
from registry.intake.checks import organ_shown
from registry.intake.faults import Report, quoted
from registry.intake.options import CHOICES, ReadOptions
from registry.model.errors import Place, UsageError
from registry.model.pool import DERIVED, LISTED, Pool
from registry.model.settings import Settings


def pool_to_fill(
    name: str, stored: Pool | None, batch: Batch, options: ReadOptions, report: Report
) -> Pool:
    """The stored pool, or an empty one, with this load's settings."""
    claims: dict[str, list[tuple[str, str, Place]]] = {key: [] for key in CHOICES}
    for key, found in claims.items():
        if stored and key in ("organ", "compatibility"):
            found.append((getattr(stored, key), f"the stored pool {name!r} is", Place()))
        if value := getattr(options, key):
            found.append((value, f"--{key} says", Place()))
        entry = batch.settings.get(key)
        if entry and entry.values["value"] not in (None, UNREAD):
            value = entry.values["value"].lower()
            if value in CHOICES[key]:
                found.append((value, "the table of settings says", entry.place))
            else:
                choices = " or ".join(CHOICES[key])
                report.fault(f"{key} cannot be {quoted(value)}.", f"Use {choices}.", entry.place)
    if batch.has_graph:
        claims["compatibility"].append((LISTED, "a graph format is always", Place()))
    shown = organ_shown(batch)
    if stored and shown != stored.organ and not claims["organ"][1:] and shown == "liver":
        claims["organ"].append((shown, "the files have the columns of a", Place()))
    organ = _agreed("organ", claims["organ"], report) or shown
    compatibility = _agreed("compatibility", claims["compatibility"], report) or DERIVED
    settings = _settings(stored.settings if stored else Settings(), batch, options, report)
    if compatibility == DERIVED and any(len(s.stated) == 2 and s.links for s in batch.link_sets):
        report.warn(
            "A table of links with nothing but ids changes no edge, since the clinical rules make "
            "them. If its links are the edges, give --compatibility listed."
        )
    pool = stored or Pool(name)
    return replace(pool, name=name, organ=organ, compatibility=compatibility, settings=settings)


def _agreed(key: str, claims: list[tuple[str, str, Place]], report: Report) -> str | None:
    for value, source, place in claims[1:]:
        if value != claims[0][0]:
            report.incomplete = True
            report.fault(
                f"The {key} is in doubt: {claims[0][1]} {claims[0][0]}, but {source} {value}"
                f"{' pool' * source.endswith(' a')}.",
                f"A pool keeps one {key}. Make them agree, or load into a new pool.",
                place,
            )
    return claims[0][0] if claims else None


def _settings(settings: Settings, batch: Batch, options: ReadOptions, report: Report) -> Settings:
    overruled = {key.strip().lower().replace("-", "_") for key in options.settings}
    for key, entry in batch.settings.items():
        value = entry.values["value"]
        if key in CHOICES or key in overruled or value is UNREAD:
            continue
        if key != "hla_table":
            value = getattr(Settings(), key, "") if value is None else value.replace(",", ".")
        elif value is not None:
            # A file from elsewhere must not be able to name any path on this machine.
            beside = Path(entry.place.file or "").parent / Path(value).name
            if value == settings.hla_table and not beside.is_file():
                continue
            value = str(beside)
        try:
            settings = settings.with_values({key: "" if value is None else value})
        except UsageError as error:
            fix = "Put it beside this file, or give --set hla_table=PATH." * (key == "hla_table")
            report.fault(str(error), fix, entry.at("value"))
    return settings.with_values(options.settings)
