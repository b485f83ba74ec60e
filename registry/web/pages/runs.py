"""Runs: the list, a plan and its offer, explanations, comparisons and downloads."""

import json

from django import forms
from django.http import HttpResponse

from registry.model import NotFoundError, Run
from registry.model.mechanisms import MECHANISMS
from registry.model.run import PROPOSED
from registry.reports.summary import detail_tables, proven
from registry.web import jobs
from registry.web.forms import Form, day
from registry.web.models import Job
from registry.web.pages.exchange import drawn
from registry.web.pages.pager import Pager
from registry.web.pages.visit import Visit, download, page
from registry.web.words import counted

_REPORTS = ("html", "xlsx", "csv", "json")
_MOST_LINKS = 60


@page("runs", "runs")
def list_runs(visit: Visit) -> HttpResponse:
    pager = Pager.of(visit.request)
    rows = pager.cut(visit.registry.runs(visit.pool)[::-1])
    latest = jobs.visible_to(visit.account, visit.registry).filter(pool=visit.pool)[:5]
    unfinished = [job for job in latest if job.status != Job.DONE]
    return visit.show("run/list.html", "Runs", rows=rows, pager=pager, jobs=unfinished)


@page("show", "runs")
def show_run(visit: Visit, run: str) -> HttpResponse:
    if visit.request.method == "POST":
        visit.require("offer")
    found = _run(visit, run)
    form = Form(visit.request.POST)
    numbers = [(it.number, it.number) for it in found.exchanges]
    form.add(
        "exchanges", forms.TypedMultipleChoiceField(choices=numbers, coerce=int, required=False)
    )
    form.add("reply_by", day(required=False))
    if form.is_valid():
        chosen = form.cleaned_data["exchanges"]
        if visit.posted("all"):
            chosen = [it.number for it in found.exchanges if it.status == PROPOSED]
        if visit.posted("all") or chosen:
            with form.showing_refusals():
                offered = visit.registry.offer(run, chosen, form.cleaned_data["reply_by"])
                return visit.done(
                    f"{counted(len(offered.exchanges), 'exchange')} offered.", "offers"
                )
        else:
            form.add_error(None, "Tick the exchanges to offer, or offer them all.")
    pager = Pager.of(visit.request, 24)
    shown = {
        "run": found,
        "mechanism": MECHANISMS[found.mechanism],
        "proven": proven(found),
        "options": {k: v for k, v in found.options.to_json().items() if k != "exclude"},
        "exchanges": [drawn(visit, it) for it in pager.cut(visit.registry.exchanges(run))],
        "can_offer": visit.registry.allows("offer")
        and any(it.status == PROPOSED for it in found.exchanges),
        "ticked": visit.request.POST.getlist("exchanges"),
        "unmatched": found.unmatched[:_MOST_LINKS],
        "more_unmatched": max(len(found.unmatched) - _MOST_LINKS, 0),
        "details": detail_tables(found),
        "others": [it["run"] for it in visit.registry.runs(visit.pool)[::-1] if it["run"] != run],
    }
    return visit.show("run/plan.html", f"Run {run}", form=form, pager=pager, **shown)


@page("explain", "runs")
def explanation(visit: Visit, run: str) -> HttpResponse:
    _run(visit, run)
    found = visit.registry.explain(run, visit.asked("id"))
    return visit.show("run/explanation.html", f"{found.pair} in run {run}", run=run, found=found)


@page("compare", "runs")
def comparison(visit: Visit, run: str) -> HttpResponse:
    both = [_run(visit, run), _run(visit, other := visit.asked("other"))]
    pager = Pager.of(visit.request)
    rows = pager.cut(visit.registry.compare(run, other))
    title = f"Run {run} beside {other}"
    return visit.show("run/comparison.html", title, both=both, rows=rows, pager=pager)


@page("report", "runs")
def report(visit: Visit, run: str) -> HttpResponse:
    found = _run(visit, run)
    if (format := visit.asked("format", "html")) not in _REPORTS:
        raise NotFoundError(f"A run can be downloaded as {', '.join(_REPORTS)}.")
    if format == "json":
        text = json.dumps(found.to_json(), indent=2, default=str)
        return download(f"{run}.json", lambda file: file.write(text.encode()))
    return download(f"{run}.{format}", lambda file: visit.registry.report(run, file, format=format))


def _run(visit: Visit, id: str) -> Run:
    run = visit.registry.show(id)
    visit.check_run(id, run.pool)
    return run
