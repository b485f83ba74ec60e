"""Files to a pool. The readers are imported on first use, to keep start-up quick."""

from typing import TYPE_CHECKING, Any

from registry.intake.options import ReadOptions

if TYPE_CHECKING:
    from registry.intake.reader import Intake, read_pool

__all__ = ["Intake", "ReadOptions", "read_pool"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        from registry.intake import reader

        return getattr(reader, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
