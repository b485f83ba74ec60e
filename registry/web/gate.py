"""Nobody gets past the sign-in without credentials: a token for the API, a session for pages."""

import time
from collections.abc import Callable
from typing import Any

from allauth.account.decorators import reauthentication_required
from allauth.mfa.signals import authenticator_added, authenticator_used
from allauth.mfa.utils import is_mfa_enabled
from django.contrib import auth, messages
from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import Resolver404, resolve
from django.utils.cache import add_never_cache_headers
from django_htmx.http import HttpResponseClientRefresh

from registry.web import accounts
from registry.web.models import Account
from registry.web.settings import current_site

Handler = Callable[[HttpRequest], HttpResponse]

LONGEST_SESSION = 12 * 3600
_OPEN = {
    "healthz",
    "account_login",
    "account_logout",
    "account_inactive",
    "mfa_authenticate",
    "invitation",
    "openid_connect_login",
    "openid_connect_callback",
}
_BEFORE_SECOND_FACTOR = {"mfa_activate_totp", "account_reauthenticate"}
_BEGAN = "began"
_PROVED = "second_factor_of"


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def account_of(request: HttpRequest) -> Account:
    assert isinstance(request.user, Account)
    return request.user


def after_recent_sign_in(view: Handler) -> Handler:
    """For pages that hand out credentials: an old session is asked for its password again."""
    checked: Handler = reauthentication_required(view)
    return checked


class Gate:
    def __init__(self, handler: Handler) -> None:
        self.handler = handler

    def __call__(self, request: HttpRequest) -> HttpResponse:
        check = _check_token if is_api(request) else _check_session
        response = check(request) or self.handler(request)
        add_never_cache_headers(response)
        return response


def _check_token(request: HttpRequest) -> HttpResponse | None:
    """A session's cookie counts for nothing here, so the API cannot be driven by another site."""
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    owner = accounts.owner_of(token.strip()) if scheme.lower() == "bearer" else None
    request.user = owner or AnonymousUser()
    if owner:
        return None
    return JsonResponse(
        {"detail": "Send a token that has not expired, as Authorization: Bearer TOKEN."},
        status=401,
        headers={"WWW-Authenticate": "Bearer"},
    )


def _check_session(request: HttpRequest) -> HttpResponse | None:
    try:
        request.resolver_match = resolve(request.path_info)
        route = request.resolver_match.url_name
    except Resolver404:
        route = None
    if route in _OPEN:
        return None
    if request.user.is_authenticated and not _keep_alive(request):
        auth.logout(request)
    if not request.user.is_authenticated:
        if request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()
        return redirect_to_login(request.get_full_path())
    owes = current_site().exposed and not is_mfa_enabled(request.user)
    if owes and route not in _BEFORE_SECOND_FACTOR:
        messages.info(request, "This server requires a second factor. Set one up to go on.")
        return redirect("mfa_activate_totp")
    return None


def _keep_alive(request: HttpRequest) -> bool:
    """False if the session is too old, or began before the account had a second factor."""
    session, now = request.session, time.time()
    if now - session.get("seen", 0) > 60:
        session["seen"] = now  # saving a session puts off its expiry
    if seconds_signed_in(request) > LONGEST_SESSION:
        return False
    return session.get(_PROVED) == request.user.pk or not is_mfa_enabled(request.user)


def seconds_signed_in(request: HttpRequest) -> float:
    return time.time() - float(request.session.get(_BEGAN, 0))


@receiver(auth.user_logged_in)
def _note_sign_in(request: HttpRequest, **others: Any) -> None:
    request.session[_BEGAN] = time.time()


@receiver([authenticator_added, authenticator_used])
def _note_second_factor(request: HttpRequest, user: Account, **others: Any) -> None:
    request.session[_PROVED] = user.pk
