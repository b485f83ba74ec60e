"""Several reasons as one sentence."""

from collections.abc import Iterable

from registry.model.ids import name_some

_MOST_NAMED = 4


def worded(reasons: Iterable[str], tests: Iterable[str], remark: str = "") -> tuple[str, str]:
    """The reasons, followed by what would settle them; and that by itself."""
    reason, test = (
        name_some(dict.fromkeys(filter(None, each)), _MOST_NAMED) for each in (reasons, tests)
    )
    return reason + remark + (f"; to settle it, {test}" if test else ""), test
