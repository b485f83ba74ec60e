"""An override covers only what stood in its way when it was given."""

from collections.abc import Container

from registry.model import Pool


def stamp_overrides(pool: Pool, stored: Pool | None, causes: Container[str] | None = None) -> Pool:
    return pool


def stamp_format_1(pool: Pool) -> Pool:
    return pool
