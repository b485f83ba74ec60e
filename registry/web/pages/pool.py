"""Pages about a pool as a whole."""

from collections.abc import Mapping

from django import forms
from django.contrib import messages
from django.http import HttpResponse

from registry.model import NotFoundError, Settings, UsageError
from registry.model.settings import CHOICES, MEANINGS
from registry.web.forms import Form, choice
from registry.web.pages.pager import Pager
from registry.web.pages.visit import Row, Visit, digest, download, page
from registry.web.words import as_text, counted

_CHARTS = {
    "patient_blood": "Patients by blood group",
    "donor_blood": "Donors by blood group",
    "cpra": "Patients by cPRA",
    "waiting": "Patients by waiting time",
}
_SETTINGS = {
    "Kidney": "allele_antibodies mfi_cutoff sera serum_days sensitised_cpra hla_table",
    "Liver": "graft_rule grwr_percent slv_percent remnant_percent large_graft_percent",
}
_EXPORTS = ("xlsx", "json", "graphml")


@page("overview", "overview")
def overview(visit: Visit) -> HttpResponse:
    counts = visit.registry.overview(visit.pool)
    shown = (it for it in _CHARTS if it != "cpra" or visit.about["organ"] == "kidney")
    charts = [(_CHARTS[key], _bars(counts[key])) for key in shown]
    return visit.show("pool/overview.html", "Overview", counts=counts, charts=charts)


def _bars(counts: Mapping[str, int]) -> list[Row]:
    most = max([1, *counts.values()])
    return [{"name": k, "count": n, "percent": f"{100 * n / most:.1f}"} for k, n in counts.items()]


@page("alerts", "alerts")
def alerts(visit: Visit) -> HttpResponse:
    registry, sent, pager = visit.registry, visit.request.POST, Pager.of(visit.request)
    held: dict[str, list[Row]] = {}
    others: list[Row] = []
    for alert in registry.alerts(visit.pool):
        # One confirmation applies all that is held for a person, so they are shown together.
        (held.setdefault(alert["id"], []) if alert["kind"] == "held" else others).append(alert)
    seen = {id: digest([it["text"] for it in changes]) for id, changes in held.items()}
    if id := sent.get("confirm") or sent.get("discard"):
        visit.require("confirm")
        if sent.get("seen") == seen.get(id):
            visit.caution(registry.confirm(visit.pool, id, discard="discard" in sent))
            return visit.done("Discarded." if "discard" in sent else "Confirmed.", "alerts")
        messages.warning(visit.request, f"What is held for {id} has changed. Check it again.")
    waiting = [(id, changes, seen[id]) for id, changes in held.items()]
    shown = {"alerts": pager.cut(others), "held": waiting, "pager": pager}
    return visit.show("pool/alerts.html", "Alerts", **shown)


@page("ledger", "credits")
def credits(visit: Visit) -> HttpResponse:
    balances = visit.registry.ledger(visit.pool)
    pager = Pager.of(visit.request)
    movements = pager.cut([it for row in balances for it in row.pop("movements")])
    shown = {"balances": balances, "movements": movements, "pager": pager}
    return visit.show("pool/credits.html", "Credits", **shown)


@page("settings", "settings")
def settings(visit: Visit) -> HttpResponse:
    if visit.request.method == "POST":
        visit.require("change_settings")
    form, organ = Form(visit.request.POST), visit.about["organ"].capitalize()
    unused = [it for part, names in _SETTINGS.items() if part != organ for it in names.split()]
    for name, value in visit.registry.settings(visit.pool).items():
        if name in unused:
            continue
        # hla_table names a file on the server.
        fixed = name == "hla_table" or not visit.registry.allows("change_settings")
        how: Row = {"help_text": MEANINGS[name], "initial": as_text(value), "disabled": fixed}
        if name in CHOICES:
            how["widget"] = choice(CHOICES[name]).widget
        # With its first value beside it, only what this user changed is sent on.
        form.add(name, forms.CharField(required=False, show_hidden_initial=True, **how))
    changed = {it: form.cleaned_data[it] for it in form.changed_data} if form.is_valid() else {}
    for name, text in changed.items():
        try:
            Settings().with_values({name: text})
        except UsageError as error:
            form.add_error(name, str(error))
    if form.is_valid():
        with form.showing_refusals():
            visit.caution(update := visit.registry.change_settings(visit.pool, changed))
            edges = counted(update.edges, "possible transplant")
            return visit.done(f"Saved. The pool now has {edges}.", "settings")
    parts = form.in_parts(list(form.fields), _SETTINGS)
    return visit.show("pool/settings.html", "Settings", form=form, parts=parts)


@page("verify_history", "audit")
def audit(visit: Visit) -> HttpResponse:
    found = visit.registry.verify_history(visit.pool) if visit.posted("verify") else None
    pager = Pager.of(visit.request, 25)
    events = pager.cut(visit.registry.history(visit.pool)[::-1])
    return visit.show("pool/audit.html", "Audit", found=found, events=events, pager=pager)


@page("export", "overview")
def export(visit: Visit) -> HttpResponse:
    if (format := visit.asked("format", "xlsx")) not in _EXPORTS:
        raise NotFoundError(f"A pool can be downloaded as {', '.join(_EXPORTS)}.")
    return download(
        f"{visit.pool}.{format}",
        lambda file: visit.registry.export(visit.pool, file, format=format),
    )
