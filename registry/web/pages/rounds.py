"""Rounds: the programme opens and closes them, and each hospital confirms its people."""

from django import forms
from django.http import HttpResponse

from registry.model import NotFoundError
from registry.model.ids import natural_order
from registry.web.forms import Form, day
from registry.web.pages.visit import Visit, page


class RoundForm(Form):
    name = forms.CharField(max_length=100, help_text="Such as 2027-Q1")
    confirm_by = day()


@page("rounds", "rounds")
def list_rounds(visit: Visit) -> HttpResponse:
    registry, form = visit.registry, RoundForm(visit.posted("open"))
    if name := visit.request.POST.get("close"):
        registry.close_round(visit.pool, name)
        return visit.done(f"Round {name} is closed, and ready to match.", "rounds")
    if form.is_valid():
        with form.showing_refusals():
            registry.open_round(visit.pool, **form.cleaned_data)
            return visit.done(f"Round {form.cleaned_data['name']} is open.", "rounds")
    return visit.show(
        "pool/rounds.html", "Rounds", rows=registry.rounds(visit.pool)[::-1], form=form
    )


@page("confirm_round", "rounds")
def confirm_round(visit: Visit) -> HttpResponse:
    """The programme may confirm for the hospital that the address names, or for everyone."""
    registry, name = visit.registry, visit.asked("name")
    hospital = visit.account.hospital or visit.asked("hospital") or None
    round = next((it for it in registry.rounds(visit.pool) if it["name"] == name), None)
    if round is None:
        raise NotFoundError(f"Pool {visit.pool!r} has no round {name!r}.")
    people = registry.people(visit.pool).in_play()
    names = {id: id for id, pair in people.pairs.items() if hospital in (None, pair.hospital)}
    for donor in people.donors_of[None]:
        if hospital in (None, donor.hospital):
            names[f"donor:{donor.id}"] = f"{donor.id} (non-directed)"
    form = Form(visit.request.POST)
    sent = visit.request.POST
    taking_part = (
        set(sent.getlist("people")) if sent else names.keys() - {*(round["left_out"] or ())}
    )
    if form.is_valid():
        with form.showing_refusals():
            # Whoever joined after the page was drawn is unticked, and so not confirmed unseen.
            left_out = [id for id in names if id not in taking_part]
            registry.confirm_round(visit.pool, name, hospital, leave_out=left_out)
            said = f"{len(names) - len(left_out)} of {len(names)} confirmed for round {name}."
            return visit.done(said, "rounds")
    boxes = [(id, names[id], id in taking_part) for id in natural_order(names)]
    shown = {"round": round, "hospital": hospital, "boxes": boxes, "form": form}
    return visit.show("pool/round.html", f"Confirm round {name}", **shown)
