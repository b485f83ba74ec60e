"""Every method of `Registry` asks the allow-list first, so a new one is closed until listed."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar

from registry.access import rules
from registry.api.exchanging import run_id
from registry.api.hospital import HospitalRegistry
from registry.api.operations import Operations
from registry.model import Actor, NotFoundError, Run, UsageError
from registry.store import pools, runs

Guarded = TypeVar("Guarded", bound=type[Operations])
_RUNS = ("run", "other", "first", "second")
_MAY_MAKE_A_POOL = ("load", "create_pool")


def guarded(cls: Guarded) -> Guarded:
    for name, method in inspect.getmembers(Operations, inspect.isfunction):
        if not name.startswith("_") and name != "close":
            setattr(cls, name, _guard(name, method))
    return cls


def _guard(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: Operations, /, *arguments: Any, **keywords: Any) -> Any:
        actor = self._database.actor
        if rules.is_operator(actor):
            return method(self, *arguments, **keywords)
        rules.require(actor, name)
        whole = Operations._sharing(self)
        given = _by_name(name, method, arguments, keywords)
        rules.refuse_server_paths({} if name.startswith("put_") else given)
        _require_own_pools(whole, actor, name, given)
        if actor.hospital is None or name in HospitalRegistry.SELF_LIMITING:
            result = method(whole, *arguments, **keywords)
        else:
            result = getattr(HospitalRegistry(whole, actor), name)(*arguments, **keywords)
        if name in ("pools", "runs"):
            key = "name" if name == "pools" else "pool"
            return [row for row in result if rules.allowed(actor, name, row[key])]
        return result

    return call


def _by_name(
    name: str, method: Callable[..., Any], arguments: tuple[Any, ...], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    given = dict(zip(list(inspect.signature(method).parameters)[1:], arguments, strict=False))
    given |= keywords
    if name in ("pool", "people", "create_pool") and "name" in given:
        given["pool"] = given["name"]
    return given


def _require_own_pools(
    whole: Operations, actor: Actor, name: str, given: Mapping[str, Any]
) -> None:
    """Another's pool or run gets the very words of one that does not exist."""
    if (pool := given.get("pool")) is not None:
        if not isinstance(pool, str):
            raise UsageError("Name the pool by its name.", option="pool")
        may_be_new = name in _MAY_MAKE_A_POOL and rules.allowed(actor, "create_pool")
        if not rules.allowed(actor, name, pool) or not (
            may_be_new or whole._database.read(lambda it: pools.revision_of(it, pool)) is not None
        ):
            own = (it["name"] for it in whole.pools() if rules.allowed(actor, "pools", it["name"]))
            raise rules.no_such_pool(pool, own)
    for run in (given[key] for key in _RUNS if isinstance(given.get(key), str | Run)):
        if not rules.allowed(actor, name, _pool_of(whole, run_id(run))):
            raise rules.no_such_run(run_id(run))


def _pool_of(whole: Operations, run: str) -> str:
    try:
        return whole._database.read(lambda it: runs.pool_of(it, run))
    except NotFoundError:
        raise rules.no_such_run(run) from None
