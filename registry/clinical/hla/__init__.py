"""The HLA virtual crossmatch."""

from registry.clinical.hla.crossmatch import RESULTS, Crossmatcher

__all__ = ["RESULTS", "Crossmatcher"]
