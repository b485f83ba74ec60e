"""The home page, which lists what needs doing in each pool."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from registry.intake.options import CHOICES
from registry.model.people import OFFERED
from registry.web import accounts, connection, jobs
from registry.web.forms import Form, choice
from registry.web.gate import account_of
from registry.web.models import Job
from registry.web.pages.exchange import yet_to_reply
from registry.web.pages.visit import May, Visit, require
from registry.web.settings import current_site
from registry.web.words import counted

_MOST_OF_A_KIND = 4


class Task(NamedTuple):
    level: str
    text: str
    url: str
    due: object = None


def home(request: HttpRequest) -> HttpResponse:
    account = account_of(request)
    if account.is_admin:
        return render(request, "admin/home.html", {"title": "Home", "tasks": [*_admin_tasks()]})
    registry = connection.registry_of(account)
    visits = [Visit(request, account, registry, row, "home") for row in registry.pools()]
    pools = [(visit.about, list(_tasks(visit))) for visit in visits]
    return render(request, "home.html", {"title": "Home", "pools": pools, "may": May(registry)})


class PoolForm(Form):
    name = forms.CharField(max_length=100)
    organ = choice(CHOICES["organ"])
    compatibility = choice(
        CHOICES["compatibility"],
        help_text="derived: from blood groups, HLA and sizes. listed: from a table of links.",
    )


def new_pool(request: HttpRequest) -> HttpResponse:
    registry, form = connection.registry_of(account_of(request)), PoolForm(request.POST)
    require(registry, "create_pool")
    if form.is_valid():
        with form.showing_refusals():
            registry.create_pool(**form.cleaned_data)
            messages.success(request, "The pool is ready for its hospitals to fill.")
            return redirect("overview", form.cleaned_data["name"])
    context = {"title": "New pool", "form": form, "submit": "Make the pool", "back": "/"}
    return render(request, "form.html", context)


def _tasks(visit: Visit) -> Iterator[Task]:
    levels = Counter(alert["level"] for alert in visit.registry.alerts(visit.pool))
    if dangers := levels["danger"]:
        yield Task("danger", f"Look into {counted(dangers, 'danger')}", visit.url("alerts"))
    yield from _round_tasks(visit)
    offers = list(_offer_tasks(visit))
    yield from offers[:_MOST_OF_A_KIND]
    if more := offers[_MOST_OF_A_KIND:]:
        yield Task("offered", f"See {counted(len(more), 'more open offer')}", visit.url("offers"))
    running = jobs.visible_to(visit.account, visit.registry).filter(status__in=Job.LIVE)
    for job in running.filter(pool=visit.pool):
        yield Task(job.status, job.title, visit.url("job", job.id))
    if notices := levels["notice"]:
        yield Task("notice", f"Read {counted(notices, 'notice')}", visit.url("alerts"))


def _round_tasks(visit: Visit) -> Iterator[Task]:
    hospital = visit.account.hospital
    for row in visit.registry.rounds(visit.pool):
        name, due = row["name"], row["confirm_by"]
        if row["status"] != "open" or not visit.registry.allows("confirm_round"):
            continue
        if hospital and hospital not in row["confirmed"]:
            text = f"Confirm your people for round {name}"
            yield Task("waiting", text, visit.url("round", name=name), due)
        elif not hospital and row["waiting"]:
            text = f"Round {name} awaits {', '.join(row['waiting'])}"
            yield Task("open", text, visit.url("rounds"), due)
        elif not hospital and row["people"]:
            text = f"Every hospital has confirmed round {name}: close it, and match"
            yield Task("waiting", text, visit.url("rounds"))
        elif not hospital:
            yield Task("open", f"Nobody is confirmed for round {name}", visit.url("rounds"), due)


def _offer_tasks(visit: Visit) -> Iterator[Task]:
    hospital, may_reply = visit.account.hospital, visit.registry.allows("reply")
    rows = [it for it in visit.registry.offers(visit.pool) if it["status"] == OFFERED]
    for row in sorted(rows, key=lambda it: (not it["dangers"], not yet_to_reply(it, hospital))):
        name, waiting = f"exchange {row['number']} of {row['run']}", yet_to_reply(row, hospital)
        url = visit.url("exchange", row["run"], row["number"])
        if row["dangers"]:
            yield Task("danger", f"{name.capitalize()} is unsafe, or was declined", url)
        elif may_reply and hospital in waiting:
            yield Task("waiting", f"Reply to {name}", url, row["reply_by"])
        elif waiting:
            text = f"{name.capitalize()} awaits {', '.join(waiting)}"
            yield Task("offered", text, url, row["reply_by"])
        else:
            yield Task("accepted", f"{name.capitalize()} awaits its operations", url)


def _admin_tasks() -> Iterator[Task]:
    if not connection.is_up():
        yield Task("danger", "The database is down", reverse("status"))
    rows = accounts.rows()
    if len(rows) == 1:
        yield Task("waiting", "Invite the programme and its hospitals", reverse("new_account"))
    if invited := sum(row["status"] == "invited" for row in rows):
        yield Task("invited", f"{counted(invited, 'invitation')} not accepted", reverse("accounts"))
    bare = sum(row["status"] == "active" and not row["second_factor"] for row in rows)
    if bare and current_site().exposed:
        text = f"{counted(bare, 'account')} yet to set up a second factor"
        yield Task("notice", text, reverse("accounts"))
