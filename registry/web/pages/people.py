"""The list of people, and one person's form, history and prospects."""

from typing import Any

from django import forms
from django.http import HttpResponse

from registry.intake.columns import BY_TABLE, PAIRS
from registry.model import Donor, NotFoundError, Pair, StaleError
from registry.model import people as statuses
from registry.model.people import BLOOD_GROUPS
from registry.web.forms import Form, choice
from registry.web.pages.pager import Pager
from registry.web.pages.person_form import PersonForm, columns_for
from registry.web.pages.visit import Row, Visit, page

_EITHER = (statuses.ACTIVE, statuses.PAUSED, statuses.WITHDRAWN, statuses.OFFERED, statuses.DIED)
_STATUSES = {
    "pairs": (*_EITHER, statuses.TRANSPLANTED, statuses.TRANSPLANTED_ELSEWHERE),
    "donors": (*_EITHER, statuses.DONATED, statuses.RETIRED),
}


def person_of(visit: Visit, pairs_only: bool = False) -> Row:
    """Whom the address names. `ref` is how to name them again."""
    row = visit.registry.person(visit.pool, visit.asked("id"))
    is_pair = "donors" in row
    if pairs_only and not is_pair:
        raise NotFoundError(f"{row['id']} is a donor, and this page is about a patient.")
    ref, noun = (row["id"], "Pair") if is_pair else (f"donor:{row['id']}", "Donor")
    return row | {"is_pair": is_pair, "ref": ref, "title": f"{noun} {row['id']}"}


@page("find_people", "people")
def list_people(visit: Visit) -> HttpResponse:
    kind = "donors" if visit.asked("kind") == "donors" else "pairs"
    form = Form(visit.request.GET, use_required_attribute=False)
    search = forms.TextInput({"type": "search", "autocomplete": "off"})
    form.add("search", forms.CharField(label="Search by id", required=False, widget=search))
    form.add("status", choice(_STATUSES[kind], blank="Any"))
    form.add("blood", choice(BLOOD_GROUPS, blank="Any", label="Blood group"))
    if not visit.account.hospital:
        form.add("hospital", choice(visit.about["hospitals"], blank="Any"))
    form.is_valid()
    filters = {key: value for key, value in getattr(form, "cleaned_data", {}).items() if value}
    pager = Pager.of(visit.request)
    found = visit.registry.find_people(
        visit.pool, kind, **filters, limit=pager.size, offset=pager.offset
    )
    pager.total = found.total
    shown = {"kind": kind, "form": form, "rows": found.rows, "pager": pager, "filtered": filters}
    return visit.show("people/list.html", "People", **shown, may_add=_may_add(visit))


@page("person", "people")
def show_person(visit: Visit) -> HttpResponse:
    person, registry = person_of(visit), visit.registry
    method = "put_pair" if person["is_pair"] else "put_donor"
    if visit.request.method == "POST":
        visit.require(method)
    columns = columns_for(Pair if person["is_pair"] else Donor, visit.about["organ"])
    # A move is a transfer, and a paired donor is registered with their patient.
    others = ("hospital", "registered") if person.get("patient_id") else ("hospital",)
    columns = [it for it in columns if it.name not in others]

    def drawn(data: Any) -> PersonForm:
        may_edit = registry.allows(method) and not person["erased"]
        return PersonForm(data, registry, columns, person, may_edit)

    form, meanwhile = drawn(visit.request.POST), None
    if form.is_valid():
        with form.showing_refusals():
            try:
                put, version = getattr(registry, method), form.cleaned_data["version"]
                saved = put(visit.pool, person["id"], form.edits(), version=version)
            except StaleError:
                person = person_of(visit)
                form = drawn(visit.request.POST)
                form.is_valid()
                meanwhile, form = form.changed_meanwhile(), drawn(form.rebased())
            else:
                visit.caution(saved)
                said = "Saved." if saved["changes"] else "Nothing was changed."
                return visit.done(said, "person", id=person["ref"])
    stale = meanwhile is not None
    shown = {"person": person, "form": form, "stale": stale, "meanwhile": meanwhile}
    response = visit.show("people/person.html", person["title"], **shown)
    response.status_code = 409 if stale else 200
    return response


@page("set_status", "people")
def new_person(visit: Visit) -> HttpResponse:
    """A pair, a non-directed donor, or with `id` a further donor for that patient."""
    organ, ids = visit.about["organ"], BY_TABLE[PAIRS]
    patient = person_of(visit, pairs_only=True)["id"] if visit.asked("id") else None
    is_pair = not patient and visit.asked("kind") != "donors"
    columns = [ids["donor_id"], *columns_for(Donor, organ)]
    if is_pair:
        columns = [ids["patient_id"], *columns_for(Pair, organ), *columns]
    if patient or visit.account.hospital:
        others = ("hospital", "registered") if patient else ("hospital",)
        columns = [it for it in columns if it.name not in others]
    form = PersonForm(visit.request.POST, visit.registry, columns, {"version": "new"}, True)
    if form.is_valid():
        with form.showing_refusals():
            values = form.edits() | ({"patient_id": patient} if patient else {})
            put = visit.registry.put_pair if is_pair else visit.registry.put_donor
            id = values.pop("patient_id" if is_pair else "donor_id", "")
            saved = put(visit.pool, id, values, version="new")
            visit.caution(saved)
            return visit.done("Added.", "person", id=("" if is_pair else "donor:") + saved["id"])
    title = f"New donor for {patient}" if patient else "New non-directed donor"
    return visit.show("people/new.html", "New pair" if is_pair else title, form=form)


@page("history", "people")
def history(visit: Visit) -> HttpResponse:
    person, pager = person_of(visit), Pager.of(visit.request, 25)
    events = pager.cut(visit.registry.history(visit.pool, person["ref"])[::-1])
    shown = {"person": person, "events": events, "pager": pager}
    return visit.show("people/history.html", person["title"], **shown)


@page("why_no_match", "people")
def why_no_match(visit: Visit) -> HttpResponse:
    person = person_of(visit, pairs_only=True)
    sentences = visit.registry.why_no_match(visit.pool, person["id"])
    return visit.show("people/why.html", person["title"], person=person, sentences=sentences)


def _may_add(visit: Visit) -> bool:
    return visit.registry.allows("set_status")
