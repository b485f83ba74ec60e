"""Offers, and one exchange from its replies to its operations."""

from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any

from django import forms
from django.http import HttpResponse

from registry.model import NotFoundError
from registry.model.people import OFFERED
from registry.model.run import CANCELLED, CAUSES, FAILED, PROPOSED
from registry.web.forms import Form, choice, day
from registry.web.pages.pager import Pager
from registry.web.pages.visit import Row, Visit, page


def yet_to_reply(row: Row, own: str | None) -> list[str]:
    """A hospital is told no reply but its own, so it cannot say that another's is awaited."""
    replied = {reply["hospital"] for reply in row.get("replies", ())}
    asked = row["hospitals"] if row["status"] == OFFERED else ()
    return [it for it in asked if it not in replied and own in (None, it)]


def drawn(visit: Visit, row: Row) -> Row:
    """`tied` marks a transplant whose patient's own donor gives in the next one."""
    transplants = [dict(it) for it in row["transplants"]]
    for this, following in pairwise(transplants):
        this["tied"] = following["donor_pair"] == this["patient"]
    ends = transplants[:1] + transplants[-1:]
    closes = len(transplants) > 1 and ends[0]["donor_pair"] == ends[1]["patient"]
    waiting = yet_to_reply(row, visit.account.hospital)
    return row | {"transplants": transplants, "closes": closes, "waiting": waiting}


@page("offers", "offers")
def offers(visit: Visit) -> HttpResponse:
    rows, past = visit.registry.offers(visit.pool), visit.asked("show") == "past"
    rows = [it for it in rows if (it["status"] != OFFERED) == past]
    pager = Pager.of(visit.request, 24)
    exchanges = [drawn(visit, it) for it in pager.cut(rows[::-1] if past else rows)]
    return visit.show("run/offers.html", "Offers", exchanges=exchanges, pager=pager, past=past)


@page("exchanges", "offers")
def show_exchange(visit: Visit, run: str, number: int) -> HttpResponse:
    registry = visit.registry
    visit.check_run(run, registry.show(run).pool)
    row = next((it for it in registry.exchanges(run) if it["number"] == number), None)
    if row is None:
        raise NotFoundError(f"Run {run} has no exchange {number}.")
    actions, asked = _actions(visit, row), visit.request.POST.get("do", "")
    if asked in actions:
        method, form, work = actions[asked]
        visit.require(method)
        if form.is_valid():
            with form.showing_refusals():
                if method == "repair":
                    repaired = work()
                    return visit.done("This is the best plan among its people.", "run", repaired.id)
                visit.caution(work(**form.cleaned_data))
                return visit.done("Recorded.", "exchange", run, number)
    # A refused form stays on the page, even if the exchange has since moved on.
    offered = {
        name: form
        for name, (method, form, _) in actions.items()
        if registry.allows(method) and (form.is_bound or _applies(visit, name, row))
    }
    title = f"Exchange {number} of run {run}"
    shown = {"exchange": drawn(visit, row), "forms": offered, "safe": not row["dangers"]}
    return visit.show("run/exchange.html", title, **shown)


def _applies(visit: Visit, action: str, row: Row) -> bool:
    statuses = {it.get("status", PROPOSED) for it in row["transplants"]}
    hospital = visit.account.hospital
    if action == "accept":
        return bool(yet_to_reply(row, hospital))
    if action == "cancel" and hospital and row["hospitals"] != [hospital]:
        return False
    if action == "repair":
        return row["status"] in (FAILED, CANCELLED)
    if action == "undo":
        return bool(statuses - {PROPOSED, OFFERED})
    return bool(row["status"] == OFFERED) and (action != "gave" or bool(_yet_to_give(visit, row)))


def _yet_to_give(visit: Visit, row: Row) -> list[tuple[str, str]]:
    """Each donor with their transplant in words."""
    waiting = [it for it in row["transplants"] if it.get("status") == OFFERED]
    donors = [(it["donor"], f"{it['donor']} to {it['patient']}") for it in waiting]
    if row.get("closing", {}).get("status") == OFFERED:
        donors.append((row["closing_donor"], f"{row['closing_donor']} to the waiting list"))
    return donors


def _actions(visit: Visit, row: Row) -> dict[str, tuple[str, Form, Callable[..., Any]]]:
    """Each button's method of Registry, its form, and the call that takes the form's values."""
    registry, donors = visit.registry, _yet_to_give(visit, row)
    ends = [row["closing_donor"]] if row.get("closing_donor") else []
    everyone = [it["donor"] for it in row["transplants"]] + ends

    def action(name: str, method: str, fixed: Row, **fields: forms.Field) -> Any:
        form = Form(visit.posted(name), prefix=name)
        if method == "reply" and not visit.account.hospital:
            form.add("hospital", choice(row["hospitals"], blank="", required=True))
        elif method == "reply":
            fixed |= {"hospital": visit.account.hospital}
        for key, field in fields.items():
            form.add(key, field)
        call = partial(getattr(registry, method), row["run"], row["number"], **fixed)
        return name, (method, form, call)

    def transplant(label: str) -> forms.Field:
        return forms.ChoiceField(label=label, choices=[("", ""), *donors])

    def cause() -> forms.Field:
        return choice(CAUSES, blank="", required=True)

    def note(required: bool = False) -> forms.Field:
        return forms.CharField(required=required, empty_value=None)

    def bridge() -> forms.Field:
        hint = "A donor whose patient has received, to keep for a later chain"
        choices = [("", "None"), *((it, it) for it in everyone)]
        return forms.TypedChoiceField(
            choices=choices, required=False, empty_value=None, help_text=hint
        )

    gave = forms.MultipleChoiceField(
        label="Transplants made", choices=donors, widget=forms.CheckboxSelectMultiple
    )
    temporary = forms.BooleanField(label="Temporary: do not block this transplant", required=False)
    return dict(
        [
            action("accept", "reply", {"accept": True}),
            action(
                "decline", "reply", {}, decline=transplant("Donor"), cause=cause(), reason=note()
            ),
            action("gave", "outcome", {}, gave=gave, on=day(initial=date.today)),
            action(
                "failed",
                "outcome",
                {},
                failed=transplant("Transplant"),
                cause=cause(),
                reason=note(required=True),
                on=day(initial=date.today),
                bridge=bridge(),
                temporary=temporary,
            ),
            action(
                "cancel",
                "outcome",
                {"cancelled": True},
                reason=note(required=True),
                bridge=bridge(),
            ),
            action("undo", "undo", {}, reason=note(required=True)),
            action("repair", "repair", {}),
        ]
    )
