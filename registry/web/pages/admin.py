"""The admin's pages. None of them reads a pool."""

import shutil
from collections.abc import Callable
from functools import wraps
from importlib.metadata import version

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from registry.model.actor import HOSPITAL, ROLES
from registry.model.errors import ForbiddenError
from registry.web import accounts, connection, jobs
from registry.web.access_log import entries
from registry.web.forms import Form, Lines
from registry.web.gate import account_of, after_recent_sign_in
from registry.web.models import Account, Job
from registry.web.pages.pager import Pager
from registry.web.settings import current_site

View = Callable[[HttpRequest], HttpResponse]

_DUTIES = {
    "admin": "manages accounts, and sees no patients",
    "programme": "runs rounds and matches, and sees everyone",
    "hospital": "looks after its own people and offers",
    "laboratory": "edits its hospital's HLA and crossmatches",
    "auditor": "reads and verifies everything",
}


def for_admins(view: View) -> View:
    @wraps(view)
    def checked(request: HttpRequest) -> HttpResponse:
        if not account_of(request).is_admin:
            raise ForbiddenError("Only an admin manages accounts and the server.")
        return view(request)

    return checked


class RoleForm(Form):
    role = forms.ChoiceField(
        choices=[(it, f"{it.capitalize()}: {_DUTIES[it]}") for it in ROLES], initial=HOSPITAL
    )
    hospital = forms.CharField(
        required=False,
        empty_value=None,
        help_text="For the hospital and laboratory roles, spelt exactly as in the pool.",
    )
    pools = Lines(help_text="One on each line. Leave it empty for every pool.")


class NewAccountForm(RoleForm):
    name = forms.CharField(label="Username", max_length=accounts.LONGEST_NAME)
    field_order = ["name"]


@for_admins
def list_accounts(request: HttpRequest) -> HttpResponse:
    return render(request, "admin/accounts.html", {"title": "Accounts", "rows": accounts.rows()})


@for_admins
@after_recent_sign_in
def new_account(request: HttpRequest) -> HttpResponse:
    form = NewAccountForm(request.POST)
    if form.is_valid():
        with form.showing_refusals():
            return _invite(request, accounts.add(**form.cleaned_data, by=_name(request)))
    context = {"title": "Invite someone", "section": "accounts", "back": reverse("accounts")}
    return render(request, "form.html", context | {"form": form, "submit": "Make the invitation"})


@for_admins
@after_recent_sign_in
def edit_account(request: HttpRequest) -> HttpResponse:
    account, by = accounts.named(request.GET.get("name", "")), _name(request)
    action = request.POST.get("do")
    if action and account == request.user:
        raise ForbiddenError("Another admin must change your own account.")
    if action == "reset":
        accounts.reset(account, by=by)
        return _invite(request, account)
    if action == "disable":
        accounts.disable(account, by=by)
        messages.success(request, f"{account.username} is disabled.")
        return redirect("accounts")
    pools = "\n".join(account.pools or ())
    now = {"role": account.role, "hospital": account.hospital, "pools": pools}
    form = RoleForm(request.POST if action else None, initial=now)
    if form.is_valid():
        with form.showing_refusals():
            accounts.change(account, **form.cleaned_data, by=by)
            messages.success(request, f"{account.username} is saved.")
            return redirect("accounts")
    context = {"title": account.username, "section": "accounts", "account": account, "form": form}
    return render(request, "admin/account.html", context)


@for_admins
def access_log(request: HttpRequest) -> HttpResponse:
    found, pager = entries(request.GET.get("search", "").strip()), Pager.of(request)
    pager.total = found.count()
    columns = "at", "account", "address", "action", "status", "pool", "about"
    rows = found.values(*columns)[pager.offset : pager.offset + pager.size]
    return render(request, "admin/log.html", {"title": "Access log", "rows": rows, "pager": pager})


@for_admins
def status(request: HttpRequest) -> HttpResponse:
    site = current_site()
    own_tls = "By this server" if site.cert else "None: loopback only"
    facts = {
        "Graft": version("graft-registry"),
        "Address": site.address,
        "TLS": "By the proxy in front" if site.behind_proxy else own_tls,
        "Second factor": "Required" if site.exposed else "Optional on loopback",
        "Identity provider": site.provider.issuer if site.provider else "None",
        "Workers busy": f"{Job.objects.filter(status=Job.RUNNING).count()} of {jobs.WORKERS}",
        "Jobs waiting": Job.objects.filter(status=Job.QUEUED).count(),
        "Free disk": f"{shutil.disk_usage(site.home).free / 1e9:,.1f} GB",
    }
    context = {"title": "Server", "up": connection.is_up(), "facts": facts}
    return render(request, "admin/status.html", context)


def healthz(request: HttpRequest) -> HttpResponse:
    if connection.is_up():
        return JsonResponse({"status": "ok"})
    return JsonResponse({"status": "The database is down."}, status=503)


def _name(request: HttpRequest) -> str:
    return account_of(request).username


def _invite(request: HttpRequest, account: Account) -> HttpResponse:
    site = current_site()
    address = site.url or f"{'https' if site.encrypted else 'http'}://{request.get_host()}"
    context = {
        "title": f"Invitation for {account.username}",
        "section": "accounts",
        "text": f"Send them this link. It works once, within {accounts.INVITATION_DAYS} days.",
        "secret": accounts.invite(account, address.rstrip("/")),
        "back": "accounts",
    }
    return render(request, "account/secret.html", context)
