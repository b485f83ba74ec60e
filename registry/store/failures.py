"""The driver's errors: which are worth another try, and what to tell the user of each."""

from neo4j import exceptions

from registry.model import StoreError, UnreachableError
from registry.model.spelling import command, option
from registry.store.address import Address

Failure = exceptions.Neo4jError | exceptions.DriverError
UNCHANGED = "Nothing was changed."

_SECONDS_FOR_LOCKS = _SECONDS_FOR_ELECTION = 30
_SECONDS_FOR_RECONNECTING = 0.2
_NO_ANSWER = (
    exceptions.ServiceUnavailable,
    exceptions.SessionExpired,
    exceptions.ConnectionAcquisitionTimeoutError,
    exceptions.DatabaseUnavailable,
)
_NO_MEMBER_YET = (
    exceptions.SessionExpired,
    exceptions.DatabaseUnavailable,
    exceptions.ReadServiceUnavailable,
    exceptions.WriteServiceUnavailable,
)


def is_unreachable(error: Failure) -> bool:
    return isinstance(error, _NO_ANSWER)


def patience(error: Failure, address: Address) -> float:
    """For how many seconds a transaction that failed in this way is worth trying again."""
    if not error.is_retryable() or "Memory" in _code(error):
        return 0
    if not is_unreachable(error):
        return _SECONDS_FOR_LOCKS
    if address.routed and isinstance(error, _NO_MEMBER_YET):
        return _SECONDS_FOR_ELECTION
    return _SECONDS_FOR_RECONNECTING


def in_words(error: Failure, address: Address, outcome: str = "") -> StoreError:
    """`outcome` says what became of a change, as far as the caller knows."""
    where, code = address.shown, _code(error)
    if isinstance(error, exceptions.AuthError) or code.endswith("AuthenticationRateLimit"):
        fix = (
            "the password file in GRAFT_HOME"
            if address.managed
            else "NEO4J_USERNAME and NEO4J_PASSWORD"
        )
        return StoreError(
            f"The database at {where} refused the user name or password. Check {fix}."
        )
    if isinstance(error, exceptions.IncompleteCommit):
        return UnreachableError(
            f"The connection to {where} was lost as the change was being saved. It was saved "
            "whole or not at all: look at the pool or its runs before you repeat it."
        )
    if is_unreachable(error):
        fix = (
            f"Start it with {command('db', 'start')}, or with any other command."
            if address.managed
            else "Check that it is running and that NEO4J_URI is right, or unset NEO4J_URI."
        )
        return UnreachableError(_joined(f"Cannot reach the database at {where}.", outcome, fix))
    if code.endswith("DatabaseNotFound"):
        return StoreError(f"{where} has no database {address.database!r}. Check NEO4J_DATABASE.")
    message = getattr(error, "message", None) or str(error)
    if code.endswith(("AccessMode", "ForbiddenOnReadOnlyDatabase")):
        return StoreError(
            "The query would change the database, and was refused. "
            f"Add {option('write', True)}. ({message})",
            option="write",
        )
    if "Memory" in code:
        return StoreError(_joined("The database ran out of memory.", outcome, more_heap(address)))
    return StoreError(f"The database refused: {message}" + (f"\n{outcome}" if outcome else ""))


def more_heap(address: Address, size: str = "") -> str:
    if not address.managed:
        return f"Raise its server.memory.heap.max_size{size and f' to {size} or more'}."
    value = f"to {size} or more" if size else "higher (as in 8g)"
    return f"Set GRAFT_HEAP {value}, and run {command('db', 'stop')}."


def _code(error: Failure) -> str:
    return getattr(error, "code", None) or ""


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
