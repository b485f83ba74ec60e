"""Where a database is, and how to sign in to it."""

import re
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Address:
    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None = None
    managed: bool = False

    @property
    def shown(self) -> str:
        """The URI, without any password that was typed into it."""
        return re.sub(r"(?<=//).*@", "", self.uri)

    @property
    def routed(self) -> bool:
        """Whether the driver may send each transaction to another member of a cluster."""
        return self.uri.lower().startswith("neo4j")
