"""Graft's other two packages have common names, which a user's own file can take."""

import sys
from importlib.util import find_spec
from pathlib import Path

from registry.model.errors import GraftError


class ShadowedError(GraftError, ImportError):
    """Something else on the path is imported in place of one of Graft's packages."""


def require_ours(package: str) -> None:
    loaded = sys.modules.get(package)
    spec = None if loaded else find_spec(package)
    found = getattr(loaded, "__file__", None) or (spec and spec.origin)
    ours = Path(__file__).parents[2] / package / "__init__.py"
    if found and not (ours.exists() and ours.samefile(found)):
        raise ShadowedError(
            f"{found} shadows Graft's own package {package!r}. Rename it, or run from another "
            "folder."
        )
