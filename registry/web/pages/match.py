"""Starting a match or a verification, and watching it."""

import re
from collections.abc import Callable
from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect
from django_htmx.http import HttpResponseClientRefresh

from registry.matching.policy import POLICIES
from registry.matching.table import COMMON_OPTIONS, MECHANISMS
from registry.model.options import CAPS, UNLIMITED
from registry.web import jobs
from registry.web.forms import Form, Lines, choice, day, marked
from registry.web.models import Job
from registry.web.pages.visit import Visit, page

_USUAL = ("round", "max_cycle", "max_chain", "policy", "period", "time_limit", "allow_review")


class Parsed(Lines):
    """Lines of the form `left SIGN right`."""

    def __init__(self, pattern: str, gather: Callable[[list[Any]], Any], example: str) -> None:
        super().__init__(help_text=f"One on each line, as {example}")
        self.pattern, self.gather, self.example = pattern, gather, example

    def clean(self, value: Any) -> Any:
        found = [re.fullmatch(self.pattern, line) for line in super().clean(value)]
        if not all(found):
            raise forms.ValidationError(f"Write each line as {self.example}.")
        return self.gather([it.groups() for it in found if it])


def _counts(example: str) -> Parsed:
    return Parsed(r"(.+?)\s*=\s*(\d{1,9})", lambda it: {k: int(n) for k, n in it}, example)


def _whole(least: int, help_text: str) -> forms.IntegerField:
    return forms.IntegerField(required=False, min_value=least, help_text=help_text)


class MatchForm(Form):
    """An empty field leaves the mechanism's default."""

    max_cycle = _whole(2, "In pairs")
    max_chain = forms.RegexField(
        rf"^(\d{{1,6}}|{UNLIMITED})$",
        required=False,
        strip=True,
        help_text=f"In patients; 0 for none, or {UNLIMITED}",
        error_messages={"invalid": f"Give a whole number, or {UNLIMITED}."},
    )
    policy = choice(POLICIES, blank="None", help_text="A programme's objectives and limits")
    period = forms.CharField(required=False, help_text="For the credits, such as 2027-Q1")
    time_limit = forms.FloatField(required=False, help_text="Then keep the best plan so far")
    allow_review = forms.BooleanField(required=False)
    seed = _whole(0, "Repeats a lottery's draw")
    success = forms.FloatField(required=False, help_text="Of a transplant, from 0 to 1")
    alternatives = _whole(0, "How many to list")
    as_of = day(required=False)
    sensitised_cpra = forms.FloatField(required=False, help_text="The cPRA from which it counts")
    max_hospitals = _whole(1, "In one exchange")
    immediate_ir = forms.BooleanField(required=False)
    objective = Lines(help_text="One on each line, the most important first, as transplants")
    exclude = Lines(help_text="A pair's id on each line, or donor:ID")
    require = Lines(help_text="A pair's id on each line")
    at_most = _counts(f"chains=2, for any of {', '.join(CAPS)}")
    hospital_capacity = _counts("North=4")
    forbidden = Parsed(r"(.+?)\s*>\s*(.+)", list, "North > South, from the donor's hospital")

    def __init__(self, data: Any, organ: str, rounds: list[str], round: str) -> None:
        self.mechanisms = [it for it in MECHANISMS.values() if organ in it.organs]
        names = [it.name for it in self.mechanisms]
        usual = organ if organ in names else "optimal"
        super().__init__(data, initial={"mechanism": usual, "round": round})
        self.add("mechanism", choice(names))
        self.add("round", choice(rounds, blank="Everyone active"))
        for name, field in self.fields.items():
            if name not in ("mechanism", *COMMON_OPTIONS):
                takers = (it.name for it in self.mechanisms if name in it.options)
                marked(field, only_for=" ".join(takers) or "none")

    def usual(self) -> list[forms.BoundField]:
        return [self[name] for name in _USUAL]

    def further(self) -> list[forms.BoundField]:
        return [it for it in self if it.name not in ("mechanism", *_USUAL)]

    def clean_max_chain(self) -> int | str:
        text: str = self.cleaned_data["max_chain"]
        return int(text) if text.isdecimal() else text

    def options(self) -> dict[str, Any]:
        given = ((key, it) for key, it in self.cleaned_data.items() if key != "mechanism")
        return {key: it for key, it in given if it or (it == 0 and it is not False)}


@page("match", "new_match")
def new_match(visit: Visit) -> HttpResponse:
    rounds = [it["name"] for it in visit.registry.rounds(visit.pool)]
    form = MatchForm(visit.request.POST, visit.about["organ"], rounds, visit.asked("round"))
    if form.is_valid():
        with form.showing_refusals():
            mechanism, options = form.cleaned_data["mechanism"], form.options()
            job = jobs.start_match(visit.account, visit.registry, visit.pool, mechanism, options)
            return redirect(visit.url("job", job.id))
    return visit.show("run/new.html", "New match", form=form)


@page("verify", "runs")
def verification(visit: Visit, run: str) -> HttpResponse:
    visit.check_run(run, visit.registry.show(run).pool)
    if visit.request.method != "POST":
        return redirect(visit.url("run", run))
    job = jobs.start_verify(visit.account, visit.pool, run)
    return redirect(visit.url("job", job.id))


@page("verify", "runs")
def show_job(visit: Visit, job: UUID) -> HttpResponse:
    found = jobs.find(visit.account, visit.registry, str(job))
    if visit.posted("stop"):
        jobs.stop(visit.registry, found)
        return redirect(visit.request.path)
    if visit.request.headers.get("HX-Request") and not found.live:
        return HttpResponseClientRefresh()
    if found.status == Job.DONE and found.method == "match":
        return redirect(visit.url("run", found.run))
    may_stop = visit.registry.allows(found.method)
    return visit.show("run/job.html", found.title, job=found, may_stop=may_stop)
