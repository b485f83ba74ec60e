"""A person's status, and the programme's corrections."""

from django import forms
from django.http import HttpResponse, QueryDict

from registry.web.forms import Form, choice
from registry.web.pages.people import person_of
from registry.web.pages.visit import Visit, page
from registry.workflow.statuses import SETTABLE


class StatusForm(Form):
    status = choice(SETTABLE, help_text="died and transplanted-elsewhere are final.")
    reason = forms.CharField(required=False, empty_value=None, help_text="Kept in the history")


@page("set_status", "people")
def set_status(visit: Visit) -> HttpResponse:
    person = person_of(visit)
    form = StatusForm(visit.request.POST, initial={"status": person["status"]})
    if form.is_valid():
        with form.showing_refusals():
            visit.registry.set_status(visit.pool, person["ref"], **form.cleaned_data)
            said = f"{person['title']} is now {form.cleaned_data['status']}."
            return visit.done(said, "person", id=person["ref"])
    asked = {"form": form, "submit": "Set the status", "lead": f"Now {person['status']}"}
    back = visit.url("person", id=person["ref"])
    return visit.show("form.html", f"Status of {person['id']}", back=back, **asked)


class TransferForm(Form):
    to = forms.CharField(label="To hospital")


class RenameForm(Form):
    new = forms.CharField(label="New id")


class EraseForm(Form):
    reason = forms.CharField(help_text="Kept in the history, so do not name the person.")
    sure = forms.BooleanField(label="I understand that this cannot be undone")


@page("erase", "people")
def correct(visit: Visit) -> HttpResponse:
    person, registry = person_of(visit), visit.registry
    transfer = TransferForm(visit.posted("transfer"))
    rename = RenameForm(visit.posted("rename"))
    erase = EraseForm(visit.posted("erase"))
    if transfer.is_valid():
        with transfer.showing_refusals():
            registry.transfer(visit.pool, person["ref"], transfer.cleaned_data["to"])
            return visit.done("Transferred.", "person", id=person["ref"])
    if rename.is_valid():
        with rename.showing_refusals():
            registry.rename(visit.pool, person["ref"], new := rename.cleaned_data["new"])
            return visit.done("Renamed.", "person", id=new if person["is_pair"] else f"donor:{new}")
    if erase.is_valid():
        with erase.showing_refusals():
            registry.erase(visit.pool, person["ref"], erase.cleaned_data["reason"])
            visit.request.GET = QueryDict()  # keeps the id out of the access log
            return visit.done("Erased. Backups and downloads still hold the person.", "people")
    shown = {"person": person, "transfer": transfer, "rename": rename, "erase": erase}
    return visit.show("people/corrections.html", person["title"], **shown)
