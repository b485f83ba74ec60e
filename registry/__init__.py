"""Graft: a registry for living-donor kidney and liver exchange."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from registry.api import Registry

__all__ = ["Registry"]


def __getattr__(name: str) -> Any:
    # Imported on use, so that working from files never pays for the database driver.
    if name == "Registry":
        from registry.api import Registry

        return Registry
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
