"""Frozen records and the exception tree."""

from registry.model.errors import (
    CheckError,
    ConflictError,
    DataError,
    Fault,
    GraftError,
    NotFoundError,
    Place,
    ServerError,
    StoreError,
    UnsuitableError,
    UsageError,
)
from registry.model.options import Options
from registry.model.people import Donor, Hospital, Link, Pair
from registry.model.pool import Pool
from registry.model.run import Exchange, Gift, Run
from registry.model.settings import Settings

__all__ = [
    "CheckError",
    "ConflictError",
    "DataError",
    "Donor",
    "Exchange",
    "Fault",
    "Gift",
    "GraftError",
    "Hospital",
    "Link",
    "NotFoundError",
    "Options",
    "Pair",
    "Place",
    "Pool",
    "Run",
    "ServerError",
    "Settings",
    "StoreError",
    "UnsuitableError",
    "UsageError",
]
