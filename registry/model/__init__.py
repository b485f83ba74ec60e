"""Frozen records and the exception tree."""

from registry.model.actor import Actor
from registry.model.errors import (
    CheckError,
    ConflictError,
    DataError,
    Fault,
    ForbiddenError,
    GraftError,
    NotFoundError,
    Place,
    ServerError,
    StaleError,
    StoppedError,
    StoreError,
    UnreachableError,
    UnsuitableError,
    UsageError,
)
from registry.model.options import Options
from registry.model.people import Donor, Hospital, Link, Pair
from registry.model.pool import Pool
from registry.model.run import Exchange, Run, Transplant
from registry.model.settings import Settings

Gift = Transplant  # its name in the first release

__all__ = [
    "Actor",
    "CheckError",
    "ConflictError",
    "DataError",
    "Donor",
    "Exchange",
    "Fault",
    "ForbiddenError",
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
    "StaleError",
    "StoppedError",
    "StoreError",
    "Transplant",
    "UnreachableError",
    "UnsuitableError",
    "UsageError",
]
