"""Cycles and chains to proven optimality, under an ordered list of objectives."""

from mechanisms.optimal.constraints import Constraints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.graph import CompatibilityGraph, CycleOrChain
from mechanisms.optimal.model import ChainLimit
from mechanisms.optimal.objectives import OBJECTIVES, Batch, Objective
from mechanisms.optimal.plans import Plan, Value, optimal

# The names of release 0.1.
Exchange, Market, Watch = CycleOrChain, CompatibilityGraph, Deadline

__all__ = [
    "OBJECTIVES",
    "Batch",
    "ChainLimit",
    "CompatibilityGraph",
    "Constraints",
    "CycleOrChain",
    "Deadline",
    "Exchange",
    "Market",
    "Objective",
    "Plan",
    "Value",
    "Watch",
    "optimal",
]
