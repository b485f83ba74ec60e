"""Who asked for what. It holds a route's name, never its address, which may hold a secret."""

from typing import Any

from allauth.account.adapter import get_adapter
from allauth.mfa.signals import authentication_failed
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse

from registry.web.gate import Handler
from registry.web.models import Access, Account

_LONGEST = 300


class AccessLog:
    def __init__(self, handler: Handler) -> None:
        self.handler = handler

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.handler(request)
        route = request.resolver_match
        name = route.view_name if route else "unknown"
        signed_in = request.user.is_authenticated
        if response.status_code == 401 or (signed_in and name != "healthz"):
            given = {**request.GET.dict(), **(route.kwargs if route else {})}
            found = response.status_code != 404  # else these may be anything, a patient's id too
            _record(
                request,
                request.user.get_username(),
                f"{request.method} {name}",
                status=response.status_code,
                pool=_text(route.kwargs.get("pool")) if route and found else "",
                about=_text(route.kwargs.get("run")) if route and found else "",
                person=_text(given.get("id")),
            )
        return response


def entries(search: str = "") -> QuerySet[Access]:
    """Newest first."""
    found = Q(account__icontains=search) | Q(action__icontains=search) | Q(about=search)
    return Access.objects.filter(found if search else Q()).order_by("-id")


def _text(value: object) -> str:
    return str(value or "")[:_LONGEST]


def _record(request: HttpRequest, account: str, action: str, **others: Any) -> None:
    try:
        address = get_adapter().get_client_ip(request)
    except PermissionDenied:  # a proxy gave none that can be read; the line is still owed
        address = ""
    Access.objects.create(account=account, address=address, action=_text(action), **others)


@receiver(user_logged_in)
def _signed_in(request: HttpRequest, user: Account, **others: Any) -> None:
    _record(request, user.username, "signed in")


@receiver(user_logged_out)
def _signed_out(request: HttpRequest, user: Account | None, **others: Any) -> None:
    if user:
        _record(request, user.username, "signed out")


@receiver(user_login_failed)
def _wrong_password(request: HttpRequest, credentials: dict[str, str], **others: Any) -> None:
    # What is not an account's name may be a password, typed in the wrong box.
    known = Account.objects.filter(username__iexact=credentials.get("username", "")).first()
    _record(request, known.username if known else "", "sign-in refused")


@receiver(authentication_failed)
def _wrong_code(request: HttpRequest, user: Account, **others: Any) -> None:
    _record(request, user.username, "second factor refused")
