"""The one `Registry` that every request shares, made when the database first answers."""

import logging
import threading
import time

from registry.api import Registry
from registry.api.base import outside_address
from registry.model import StoreError
from registry.server.managed import USERNAME, ManagedServer
from registry.store.database import Address
from registry.web.models import Account
from registry.web.settings import current_site

_SECONDS_BETWEEN_PINGS = 1

_lock = threading.Lock()
_registry: Registry | None = None
_trusted_until = 0.0


def registry_of(account: Account) -> Registry:
    return shared().acting_as(account.actor)


def shared() -> Registry:
    """Raises StoreError at once if the database is down, where a transaction would keep trying."""
    global _registry, _trusted_until
    registry = _registry
    if registry and time.monotonic() < _trusted_until:
        return registry
    if not (registry and registry.ping()):
        address = _address()
        if registry and registry.address == address:
            raise StoreError(f"The database at {address.shown} is not answering.")
        with _lock:
            if _registry is registry:
                _registry = Registry(address)
                if registry:
                    registry.close()
    assert _registry is not None
    _trusted_until = time.monotonic() + _SECONDS_BETWEEN_PINGS
    return _registry


def is_up() -> bool:
    try:
        return shared().ping()
    except StoreError:
        return False


def note_failure(error: StoreError) -> None:
    global _trusted_until
    _trusted_until = 0
    logging.getLogger("django.graft").error("%s", error)


def close() -> None:
    global _registry
    with _lock:
        if _registry:
            _registry.close()
        _registry = None


def _address() -> Address:
    """A managed server that someone stopped is left stopped. It may come back on another port."""
    if address := outside_address():
        return address
    server = ManagedServer(current_site().home)
    state = server.status()
    if not (state and state.ready):
        raise StoreError("The managed database is not running.")
    return Address(state.uri, USERNAME, server.password(), managed=True)
