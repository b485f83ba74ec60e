"""Who is acting."""

import getpass
import os
from dataclasses import dataclass

from registry.model.errors import UsageError

ADMIN = "admin"
PROGRAMME = "programme"
HOSPITAL = "hospital"
LABORATORY = "laboratory"
AUDITOR = "auditor"
ROLES = (ADMIN, PROGRAMME, HOSPITAL, LABORATORY, AUDITOR)
ROLES_AT_A_HOSPITAL = (HOSPITAL, LABORATORY)


@dataclass(frozen=True)
class Actor:
    """Whom `Registry.acting_as` acts for: a name for the history, and a role.

    With a `hospital`, the role is hospital unless it is laboratory. With neither, this is an
    operator, who may do anything. `pools` limits the actor to those pools.
    """

    name: str
    hospital: str | None = None
    role: str | None = None
    pools: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if self.hospital is not None and self.role is None:
            object.__setattr__(self, "role", HOSPITAL)
        if self.pools is not None:
            pools = (self.pools,) if isinstance(self.pools, str) else tuple(self.pools)
            object.__setattr__(self, "pools", pools)
        if not self.name.strip() or (self.hospital is not None and not self.hospital.strip()):
            raise UsageError("An actor's name and hospital cannot be empty.", option="name")
        if self.role not in (None, *ROLES):
            raise UsageError(
                f"There is no role {self.role!r}. Use one of {', '.join(ROLES)}.", option="role"
            )
        if (self.role in ROLES_AT_A_HOSPITAL) != (self.hospital is not None):
            raise UsageError(
                f"The roles {' and '.join(ROLES_AT_A_HOSPITAL)} need a hospital, and no other "
                "role takes one.",
                option="hospital",
            )

    @classmethod
    def of_this_process(cls) -> "Actor":
        """The operator whom GRAFT_USER names, or else the system's user."""
        try:
            return cls(os.environ.get("GRAFT_USER", "").strip() or getpass.getuser())
        except (KeyError, OSError):  # a container's user may have no name
            return cls("unknown")
