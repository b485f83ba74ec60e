"""Settling a pool's organ, compatibility and settings, from options, files and what is stored."""

from dataclasses import replace
from pathlib import Path

from registry.intake.batch import UNREAD, Batch
from registry.intake.faults import Findings, quoted
from registry.intake.merge.checks import organ_shown
from registry.intake.options import CHOICES, ReadOptions
from registry.model.errors import Place, UsageError
from registry.model.pool import DERIVED, LISTED, Pool
from registry.model.settings import Settings
from registry.model.spelling import option


def pool_to_fill(
    name: str, stored: Pool | None, batch: Batch, options: ReadOptions, findings: Findings
) -> Pool:
    """The stored pool, or an empty one, with this load's settings."""
    claims: dict[str, list[tuple[str, str, Place]]] = {key: [] for key in CHOICES}
    for key, found in claims.items():
        if stored and key in ("organ", "compatibility"):
            found.append((getattr(stored, key), f"the stored pool {name!r} is", Place()))
        if value := getattr(options, key):
            found.append((value, f"{option(key)} says", Place()))
        entry = batch.settings.get(key)
        if entry and entry.values["value"] not in (None, UNREAD):
            value = entry.values["value"].lower()
            if value in CHOICES[key]:
                found.append((value, "the table of settings says", entry.place))
            else:
                choices = " or ".join(CHOICES[key])
                findings.fault(f"{key} cannot be {quoted(value)}.", f"Use {choices}.", entry.place)
    if batch.graphs:
        claims["compatibility"].append((LISTED, "a graph format is always", Place()))
    shown = organ_shown(batch)
    if stored and shown != stored.organ and not claims["organ"][1:] and shown == "liver":
        claims["organ"].append((shown, "the files have the columns of a", Place()))
    organ = _agreed("organ", claims["organ"], findings) or shown
    compatibility = _agreed("compatibility", claims["compatibility"], findings) or DERIVED
    settings = _settings(stored.settings if stored else Settings(), batch, options, findings)
    pool = stored or Pool(name)
    return replace(pool, name=name, organ=organ, compatibility=compatibility, settings=settings)


def _agreed(key: str, claims: list[tuple[str, str, Place]], findings: Findings) -> str | None:
    for value, source, place in claims[1:]:
        if value != claims[0][0]:
            findings.incomplete = True
            findings.fault(
                f"The {key} is in doubt: {claims[0][1]} {claims[0][0]}, but {source} {value}"
                f"{' pool' * source.endswith(' a')}.",
                f"A pool keeps one {key}. Make them agree, or load into a new pool.",
                place,
            )
    return claims[0][0] if claims else None


def _settings(
    settings: Settings, batch: Batch, options: ReadOptions, findings: Findings
) -> Settings:
    overruled = {key.strip().lower().replace("-", "_") for key in options.settings}
    for key, entry in batch.settings.items():
        value = entry.values["value"]
        if key in CHOICES or key in overruled or value is UNREAD:
            continue
        try:
            if key != "hla_table":
                value = getattr(Settings(), key, "") if value is None else value.replace(",", ".")
            elif value is not None:
                beside = _tables_beside(value, entry.place.file or "", batch)
                if value == settings.hla_table and not (beside and all(map(Path.is_file, beside))):
                    continue
                if not beside:
                    raise UsageError("An upload cannot name an hla_table.")
                value = beside
            settings = settings.with_values({key: "" if value is None else value})
        except UsageError as error:
            fix = f"Put it beside this file, or give {option('settings', {key: 'PATH'})}."
            findings.fault(str(error), fix * (key == "hla_table"), entry.at("value"))
    return settings.with_values(options.settings)


def _tables_beside(names: str, file: str, batch: Batch) -> list[Path]:
    """A file from elsewhere must not be able to name any path on this machine."""
    if file in batch.uploaded:
        return []
    folder = Path(file).parent
    whole = folder / Path(names).name  # its own name may hold a comma
    return (
        [whole] if whole.is_file() else [folder / Path(it.strip()).name for it in names.split(",")]
    )
