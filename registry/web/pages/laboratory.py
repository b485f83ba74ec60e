"""Who fits a patient: possible donors, declining one, reviews and physical crossmatches."""

from django import forms
from django.http import HttpResponse
from django.utils.http import url_has_allowed_host_and_scheme

from registry.model import ConflictError
from registry.model.run import CAUSES
from registry.web.forms import Form, choice
from registry.web.pages.pager import Pager
from registry.web.pages.people import person_of
from registry.web.pages.visit import Visit, page


@page("possible_donors", "people")
def possible_donors(visit: Visit) -> HttpResponse:
    person, pager = person_of(visit, pairs_only=True), Pager.of(visit.request)
    rows = visit.registry.possible_donors(visit.pool, person["id"])
    if donor := visit.request.POST.get("take_back"):
        visit.require("put_link")
        row = next((it for it in rows if it["donor"] == donor and it["may_take_back"]), None)
        if row is None:
            raise ConflictError(f"There is no decline of {donor} that you can take back.")
        emptied = dict.fromkeys(("compatible", "reason") if row["own"] else ("compatible",), "")
        visit.caution(visit.registry.put_link(visit.pool, donor, person["id"], emptied))
        return visit.back_to(visit.request.get_full_path(), f"{donor} is no longer declined.")
    shown = {"person": person, "rows": pager.cut(rows), "pager": pager}
    return visit.show("people/donors.html", person["title"], **shown)


@page("reviews", "reviews")
def reviews(visit: Visit) -> HttpResponse:
    pager = Pager.of(visit.request)
    rows = pager.cut(visit.registry.reviews(visit.pool))
    return visit.show("pool/reviews.html", "Reviews", rows=rows, pager=pager)


class DeclineForm(Form):
    cause = choice(CAUSES, blank="", required=True)
    reason = forms.CharField(label="Note", required=False, empty_value=None)


@page("decline", "people")
def decline(visit: Visit) -> HttpResponse:
    patient, donor = person_of(visit, pairs_only=True)["id"], visit.asked("donor")
    form, back = DeclineForm(visit.request.POST), visit.url("possible_donors", id=patient)
    if form.is_valid():
        with form.showing_refusals():
            visit.caution(visit.registry.decline(visit.pool, donor, patient, **form.cleaned_data))
            return visit.back_to(back, f"{donor} is declined for {patient}.")
    asked = {"form": form, "submit": "Decline this donor", "back": back}
    lead = "No match will propose this transplant."
    return visit.show("form.html", f"Decline {donor} for patient {patient}", lead=lead, **asked)


class CrossmatchForm(Form):
    positive = forms.TypedChoiceField(
        label="Result",
        widget=forms.RadioSelect,
        choices=[("negative", "Negative"), ("positive", "Positive: block this transplant")],
        coerce="positive".__eq__,
    )
    reason = forms.CharField(
        label="Test", required=False, empty_value=None, help_text="Its kind, date and reference"
    )


@page("record_crossmatch", "reviews")
def record_crossmatch(visit: Visit) -> HttpResponse:
    patient, donor = person_of(visit, pairs_only=True)["id"], visit.asked("donor")
    form, back = CrossmatchForm(visit.request.POST), visit.asked("back")
    if not (back.startswith("/pools/") and url_has_allowed_host_and_scheme(back, None)):
        back = visit.url("reviews")
    if form.is_valid():
        with form.showing_refusals():
            record = visit.registry.record_crossmatch
            visit.caution(record(visit.pool, donor, patient, **form.cleaned_data))
            return visit.back_to(back, f"The crossmatch of {donor} with {patient} is recorded.")
    asked = {"form": form, "submit": "Record the crossmatch", "back": back}
    return visit.show("form.html", f"Crossmatch of {donor} with patient {patient}", **asked)
