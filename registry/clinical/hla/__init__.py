"""The HLA virtual crossmatch."""

from registry.clinical.hla.matcher import RESULTS, Crossmatch, Crossmatcher, crossmatch

__all__ = ["RESULTS", "Crossmatch", "Crossmatcher", "crossmatch"]
