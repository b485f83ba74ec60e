"""Accepting an invitation, and one's own credentials."""

from typing import Any

from allauth.account.utils import perform_login
from allauth.mfa.utils import is_mfa_enabled
from allauth.socialaccount.adapter import get_adapter
from django import forms
from django.contrib import auth, messages
from django.contrib.auth import password_validation
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from registry.model import NotFoundError
from registry.web import accounts
from registry.web.forms import Form
from registry.web.gate import account_of, after_recent_sign_in
from registry.web.models import Account, Token
from registry.web.settings import PROVIDER, current_site
from registry.web.sign_in import INVITATION
from registry.web.site import MOST_TOKEN_DAYS, TOKEN_DAYS


def _new_password(**options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(widget=widget, strip=False, **options)


class InvitationForm(Form):
    name = forms.CharField(
        label="Username",
        max_length=accounts.LONGEST_NAME,
        widget=forms.TextInput({"autocomplete": "username"}),
    )
    password = _new_password(help_text="At least 12 characters. A few unrelated words do well.")
    again = _new_password(label="Password again")

    def __init__(self, data: Any, account: Account | None) -> None:
        super().__init__(data)
        self.account = account
        if account:
            del self.fields["name"]

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        owner = self.account or Account(username=self.cleaned_data.get("name", ""))
        password_validation.validate_password(password, owner)
        return password

    def clean_again(self) -> None:
        if self.cleaned_data["again"] != self.data.get("password"):
            raise forms.ValidationError("The two passwords differ. Type them again.")


def invitation(request: HttpRequest, secret: str) -> HttpResponse:
    digest = accounts.digest(secret)
    if (found := accounts.open_invitation(digest)) is None:
        raise NotFoundError("This invitation has been used, or has expired. Ask for a new one.")
    provider = found.account and current_site().provider
    if provider and "provider" in request.POST:
        auth.logout(request)
        request.session[INVITATION] = digest
        away: HttpResponse = (
            get_adapter().get_provider(request, PROVIDER).redirect(request, "login")
        )
        return away
    form = InvitationForm(request.POST, found.account)
    if form.is_valid():
        with form.showing_refusals():
            given = form.cleaned_data
            account = accounts.accept(digest, given["password"], given.get("name", ""))
            auth.logout(request)
            signed_in: HttpResponse = perform_login(request, account)
            return signed_in
    title = "Welcome to Graft" if found.account else "Make the first account"
    context = {"title": title, "form": form, "account": found.account, "provider": provider}
    return render(request, "account/invitation.html", context)


def own_account(request: HttpRequest) -> HttpResponse:
    account = account_of(request)
    tokens = Token.objects.filter(account=account, expires__gt=timezone.now())
    for token in tokens:
        if request.POST.get("revoke") == str(token.pk):
            token.delete()
            messages.success(request, "The token is revoked.")
            return redirect("account")
    context = {"title": "Your account", "tokens": tokens, "second_factor": is_mfa_enabled(account)}
    return render(request, "account/own.html", context)


class TokenForm(Form):
    label = forms.CharField(label="What it is for", max_length=100)
    days = forms.IntegerField(
        label="Days until it expires", initial=TOKEN_DAYS, min_value=1, max_value=MOST_TOKEN_DAYS
    )


@after_recent_sign_in
def new_token(request: HttpRequest) -> HttpResponse:
    account, form = account_of(request), TokenForm(request.POST)
    context = {"title": "New API token", "section": "account"}
    if form.is_valid():
        token = accounts.new_token(account, **form.cleaned_data, by=account.username)
        text = "Send it as Authorization: Bearer TOKEN. /api/v1/openapi.json lists every route."
        shown = {"secret": token, "text": text, "back": "account"}
        return render(request, "account/secret.html", context | shown)
    asked = {"form": form, "submit": "Make the token", "back": reverse("account")}
    return render(request, "form.html", context | asked)
