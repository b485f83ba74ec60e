"""Accounts, invitations and API tokens, for the admin's pages and `graft user` alike."""

import hashlib
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from allauth.usersessions.models import UserSession
from django.db import transaction
from django.utils import timezone

from registry.model import Actor, ConflictError, NotFoundError, UsageError
from registry.model.actor import ADMIN
from registry.model.ids import likeness
from registry.model.spelling import command, option
from registry.server.launch import write_private
from registry.web.models import Access, Account, Invitation, Token
from registry.web.settings import current_site
from registry.web.site import MOST_TOKEN_DAYS, TOKEN_DAYS

INVITATION_DAYS = 3
LONGEST_NAME = 150


@transaction.atomic
def add(
    name: str, role: str, hospital: str | None = None, pools: Sequence[str] = (), *, by: str
) -> Account:
    """An account that nobody can sign in to until its invitation is accepted."""
    name = unicodedata.normalize("NFKC", name).strip()
    if not name.isprintable() or not 0 < len(name) <= LONGEST_NAME:
        raise UsageError(f"A name is 1 to {LONGEST_NAME} printable characters.", option="name")
    if any(it.casefold() == name.casefold() for it in _names()):
        raise ConflictError(f"There is an account {name!r} already. Use another.", option="name")
    account = Account(username=name)
    account.set_unusable_password()
    _give_role(account, role, hospital, pools)
    _record(by, f"added as {role}", account)
    return account


@transaction.atomic
def change(
    account: Account, role: str, hospital: str | None, pools: Sequence[str], *, by: str
) -> None:
    """Its sessions and tokens see only what the new role does, from their next request."""
    _give_role(account, role, hospital, pools)
    _record(by, f"changed to {role}", account)


@transaction.atomic
def disable(account: Account, *, by: str) -> None:
    account.is_active = False
    _revoke(account)
    _record(by, "disabled", account)


@transaction.atomic
def reset(account: Account, *, by: str) -> None:
    """Forget every way in, and enable the account for a new invitation."""
    account.is_active = True
    _revoke(account)
    _record(by, "reset", account)


def named(name: str) -> Account:
    account = Account.objects.filter(username__iexact=name).first() if name.isprintable() else None
    if account is None:
        raise NotFoundError(f"There is no account {name!r}. See {command('user list')}.")
    return account


def rows() -> list[dict[str, Any]]:
    with_factor = set(Authenticator.objects.filter(type="totp").values_list("user_id", flat=True))
    return [
        {
            "name": it.username,
            "role": it.role,
            "hospital": it.hospital,
            "pools": it.pools,
            "status": _status(it),
            "second_factor": it.pk in with_factor,
            "last_sign_in": it.last_login and it.last_login.isoformat(timespec="seconds"),
        }
        for it in Account.objects.order_by("username")
    ]


def invite(account: Account | None, address: str | None = None) -> str:
    """A link that works once, in place of any earlier one. With no account, it makes the first."""
    secret = secrets.token_urlsafe(32)
    Invitation.objects.filter(account=account).delete()
    expires = timezone.now() + timedelta(days=INVITATION_DAYS)
    Invitation.objects.create(account=account, digest=digest(secret), expires=expires)
    return f"{address or _last_address()}/invitation/{secret}"


def open_invitation(secret_digest: str) -> Invitation | None:
    found = Invitation.objects.filter(digest=secret_digest, expires__gt=timezone.now()).first()
    if found and found.account is None and Account.objects.exists():
        return None
    return found


@transaction.atomic
def accept(secret_digest: str, password: str | None, name: str = "") -> Account:
    """Use an invitation up. `name` is for the first account, which is an admin."""
    invitation = open_invitation(secret_digest)
    if invitation is None:
        raise NotFoundError("This invitation has been used, or has expired. Ask for a new one.")
    account = invitation.account or add(name, ADMIN, by=name)
    invitation.delete()
    account.set_password(password)
    account.save()
    _record(account.username, "accepted its invitation", account)
    return account


def new_token(account: Account, days: int = TOKEN_DAYS, label: str = "", *, by: str) -> str:
    if not account.is_active:
        raise ConflictError(
            f"{account.username} is disabled. See {command('user reset', account.username)}."
        )
    if not 1 <= days <= MOST_TOKEN_DAYS:
        raise UsageError(f"{option('days')} must be from 1 to {MOST_TOKEN_DAYS}.", option="days")
    secret = f"graft_{secrets.token_urlsafe(32)}"
    expires = timezone.now() + timedelta(days=days)
    Token.objects.create(account=account, digest=digest(secret), label=label, expires=expires)
    _record(by, "given a token", account)
    return secret


def owner_of(token: str) -> Account | None:
    return Account.objects.filter(
        is_active=True, token__digest=digest(token), token__expires__gt=timezone.now()
    ).first()


def digest(secret: str) -> str:
    """A secret of 256 random bits cannot be guessed, so a quick hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def remember_address() -> None:
    """So that a command's invitations point to where the application was last served."""
    site = current_site()
    write_private(site.home / "web-address", site.address)


def _last_address() -> str:
    site = current_site()
    file = site.home / "web-address"
    return file.read_text(encoding="utf-8") if file.exists() else site.address


def _names() -> list[str]:
    return list(Account.objects.values_list("username", flat=True))


def _give_role(account: Account, role: str, hospital: str | None, pools: Sequence[str]) -> None:
    if not all(it.isprintable() for it in (hospital or "", *pools)):
        raise UsageError("The names of a hospital and of pools must be printable text.")
    actor = Actor(account.username, hospital and hospital.strip(), role)
    if actor.hospital:
        _refuse_respelling(account, actor.hospital)
    account.role, account.hospital, account.pools = role, actor.hospital, list(pools) or None
    account.save()


def _refuse_respelling(account: Account, hospital: str) -> None:
    known = set(Account.objects.exclude(pk=account.pk).values_list("hospital", flat=True))
    alike = [it for it in known if it and likeness(it) == likeness(hospital)]
    if alike and hospital not in alike:
        raise UsageError(
            f"Other accounts spell this hospital {alike[0]!r}, and another spelling would be "
            "another hospital. Use theirs.",
            option="hospital",
        )


def _revoke(account: Account) -> None:
    account.set_unusable_password()  # a new random value, which also ends every session
    account.save()
    Token.objects.filter(account=account).delete()
    Invitation.objects.filter(account=account).delete()
    for model in Authenticator, SocialAccount, UserSession:
        model.objects.filter(user=account).delete()


def _status(account: Account) -> str:
    if not account.is_active:
        return "disabled"
    joined = account.has_usable_password() or SocialAccount.objects.filter(user=account).exists()
    return "active" if joined else "invited"


def _record(by: str, what: str, account: Account) -> None:
    Access.objects.create(account=by, action=f"account {what}", about=account.username)
