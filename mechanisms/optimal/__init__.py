"""Cycles and chains to proven optimality, under an ordered list of objectives."""

from mechanisms.optimal.market import Exchange, Market
from mechanisms.optimal.objectives import OBJECTIVES, Batch, Objective
from mechanisms.optimal.plans import Plan, Value, optimal
from mechanisms.optimal.watch import Watch

__all__ = [
    "OBJECTIVES",
    "Batch",
    "Exchange",
    "Market",
    "Objective",
    "Plan",
    "Value",
    "Watch",
    "optimal",
]
