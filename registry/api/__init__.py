"""The `Registry` class: everything that a front end can do with stored pools."""

from registry.access import rules
from registry.api.guard import guarded
from registry.api.operations import Operations
from registry.model import Actor, ForbiddenError, UsageError

__all__ = ["Registry"]


@guarded
class Registry(Operations):
    """A connection to the registry. Use `Registry.connect()` in a `with` block.

    It acts as an operator, who may do anything. `acting_as` gives one that acts as someone else.
    """

    def acting_as(self, actor: Actor) -> "Registry":
        """This registry as the actor may use it, on the same driver. Threads may share either.

        What it writes has the actor's name. A hospital sees and changes only its own people.
        """
        if not isinstance(actor, Actor):
            raise UsageError("acting_as takes an Actor, as in Actor('Ana').", option="actor")
        if not rules.is_operator(self._database.actor):
            raise ForbiddenError("Only an operator may act as someone else.")
        return self._sharing(self, self._database.acting_as(actor))

    def allows(self, method: str, pool: str | None = None) -> bool:
        """Whether the actor's role has this method at all, in this pool if one is named."""
        return rules.allowed(self._database.actor, method, pool)

    def editable(self, column: str) -> bool:
        """Whether the actor may set this column with `put_pair` or `put_donor`."""
        return rules.may_edit(self._database.actor, column)
