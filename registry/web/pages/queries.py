"""The saved queries. There is no free Cypher here."""

from django import forms
from django.http import HttpResponse

from registry.store.queries import list_saved
from registry.web.forms import Form, choice
from registry.web.pages.pager import Pager
from registry.web.pages.visit import Visit, page

_RUNS = ("run", "first", "second")


@page("saved", "queries")
def saved_queries(visit: Visit) -> HttpResponse:
    queries = list_saved()
    query = next((it for it in queries if it["name"] == visit.asked("query")), None)
    if query is None:
        return visit.show("pool/queries.html", "Queries", queries=queries)
    needs = [name for name in query["parameters"] if name != "pool"]
    ready = all(name in visit.request.GET for name in needs)
    form, rows, pager = Form(visit.request.GET if ready else None), None, Pager.of(visit.request)
    runs = [row["run"] for row in reversed(visit.registry.runs(visit.pool))]
    for name in needs:
        form.add(name, choice(runs) if name in _RUNS else forms.CharField())
    if form.is_valid():
        with form.showing_refusals():
            answer = visit.registry.saved(query["name"], pool=visit.pool, **form.cleaned_data)
            rows = pager.cut(answer.rows)
    shown = {"query": query, "form": form, "rows": rows, "pager": pager}
    return visit.show("pool/query.html", query["name"], **shown)
