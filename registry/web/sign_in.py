"""allauth's hooks: nobody signs up, and an organisation's identity joins by invitation only."""

from typing import Any

from allauth.account import app_settings
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.forms import LoginForm
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.contrib import auth, messages
from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.http import HttpRequest
from django.shortcuts import redirect

from registry.model import GraftError
from registry.web import accounts
from registry.web.gate import seconds_signed_in

INVITATION = "invitation"  # in the session, while its holder is away at the provider


class SignInForm(LoginForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, label_suffix="", **options)
        for field in self.fields.values():
            field.help_text = ""
            field.widget.attrs.pop("placeholder", None)


class Accounts(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def is_reauthentication_required(self, **how: Any) -> bool:
        """A fresh sign-in is proof enough, and the only proof of someone who has no password."""
        request = self.request
        if seconds_signed_in(request) < app_settings.REAUTHENTICATION_TIMEOUT:
            return False
        if not self.get_reauthentication_methods(request.user):
            auth.logout(request)
            messages.info(request, "Sign in again to go on.")
            raise ImmediateHttpResponse(redirect_to_login(request.get_full_path()))
        return True

    def add_message(self, request: HttpRequest, level: int, *what: Any, **how: Any) -> None:
        """The page itself shows who is signed in."""
        if not (what and str(what[0]).endswith("logged_in.txt")):
            super().add_message(request, level, *what, **how)


class Organisation(DefaultSocialAccountAdapter):
    """A provider proves who someone is. It never makes an account or gives a role."""

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        invitation = request.session.pop(INVITATION, None)
        if sociallogin.is_existing:
            if invitation:
                _refuse(request, "That identity belongs to another account here already.")
            return
        if not invitation:
            _refuse(request, "That identity has no account here. Open your invitation first.")
        try:
            with transaction.atomic():
                sociallogin.connect(request, accounts.accept(invitation, None))
        except GraftError as error:
            _refuse(request, str(error))

    def on_authentication_error(self, request: HttpRequest, *what: Any, **how: Any) -> None:
        request.session.pop(INVITATION, None)
        _refuse(request, "Your organisation did not sign you in. Try again.")


def _refuse(request: HttpRequest, why: str) -> None:
    messages.error(request, why)
    raise ImmediateHttpResponse(redirect("account_login"))
