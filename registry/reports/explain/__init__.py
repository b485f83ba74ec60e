"""Why a pair got what it got, worked out from the run and its snapshot."""

from registry.reports.explain.explainer import Explainer, Explanation

__all__ = ["Explainer", "Explanation"]
