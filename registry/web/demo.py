"""The demo's pools and accounts."""

import secrets
from pathlib import Path

from registry.api import Registry
from registry.model.actor import ADMIN, AUDITOR, HOSPITAL, LABORATORY, PROGRAMME
from registry.web import accounts
from registry.web.models import Account

_SAMPLES = Path(__file__).parents[1] / "samples"
_POOLS = {"demo-kidney": ("kidney.csv", "hospitals.csv"), "demo-liver": ("liver.csv",)}
_ACCOUNTS = (
    ("programme", PROGRAMME, None),
    ("north", HOSPITAL, "North"),
    ("south", HOSPITAL, "South"),
    ("central", HOSPITAL, "Central"),
    ("laboratory", LABORATORY, "North"),
    ("auditor", AUDITOR, None),
    ("admin", ADMIN, None),
)


def prepare(registry: Registry) -> list[dict[str, str | None]]:
    """Load what is missing, and give each account a fresh password. Returns the accounts."""
    existing = {row["name"] for row in registry.pools()}
    for pool, files in _POOLS.items():
        if pool not in existing:
            registry.load([_SAMPLES / file for file in files], pool)
    rows = []
    for name, role, hospital in _ACCOUNTS:
        account = Account.objects.filter(username=name).first()
        account = account or accounts.add(name, role, hospital, by="demo")
        accounts.change(account, role, hospital, (), by="demo")
        accounts.reset(account, by="demo")
        account.set_password(password := secrets.token_hex(8))
        account.save()
        rows.append({"account": name, "password": password, "role": role, "hospital": hospital})
    return rows
