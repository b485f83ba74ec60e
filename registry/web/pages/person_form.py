"""A person's form. Its fields are plain text, for intake's own checks to read."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from django import forms

from registry.api import Registry
from registry.intake.columns import PAIRS, Column, columns_of
from registry.model import Donor, Pair
from registry.web.forms import Form, Parts, choice, marked
from registry.web.pages.visit import Row
from registry.web.words import as_text, label

_WIDE = ("typing", "antibodies")
# Only a keyed hash of these is stored, which there is no use in showing.
_HASHED = ("patient_key", "donor_key")
_HELP = {
    "patient_id": "",
    "donor_id": "",
    "patient_blood": "",
    "donor_blood": "",
    "patient_age": "In years",
    "donor_age": "In years",
    **dict.fromkeys(("min_donor_age", "max_donor_age"), "In years"),
    **dict.fromkeys(("donor_bmi", "max_donor_bmi", "patient_weight_kg", "patient_height_cm"), ""),
    **dict.fromkeys(("left_lobe_ml", "right_lobe_ml", "left_lateral_ml"), ""),
    **dict.fromkeys(_HASHED, "One person's number in every pool; only a hash is stored"),
}
# Any other column comes first, under no heading.
_PARTS = {
    "HLA and antibodies": "patient_hla donor_hla unacceptable_antigens acceptable_antigens cpra",
    "Size": "patient_weight_kg patient_height_cm min_graft_ml max_graft_ml",
    "Liver": "left_lobe_ml right_lobe_ml left_lateral_ml right_lobe_willing",
    "Donors that they accept": "min_donor_age max_donor_age max_donor_bmi accepts_blood",
    "In the programme": "priority right_priority previous_runs will_swap prefers_direct "
    "compatible_pair patient_key donor_key",
}


def columns_for(record: type[Pair | Donor], organ: str) -> list[Column]:
    fields = record.__dataclass_fields__.keys() - {"patient_id", "status"}
    return [it for it in columns_of(PAIRS, organ) if it.name in fields]


class PersonForm(Form):
    """`seen` holds the values that the form was drawn from, to tell what its user changed."""

    version = forms.CharField(widget=forms.HiddenInput)
    seen = forms.CharField(widget=forms.HiddenInput, strip=False)

    def __init__(
        self, data: Any, registry: Registry, columns: Iterable[Column], row: Row, may_edit: bool
    ) -> None:
        self.columns = {it.name: it for it in columns}
        self.stored = {
            name: "" if name in _HASHED else as_text(row.get(name)) for name in self.columns
        }
        hidden = {"version": row["version"], "seen": json.dumps(self.stored)}
        super().__init__(data, initial=self.stored | hidden)
        for name, column in self.columns.items():
            field = _field(column, self.stored[name])
            field.disabled = not (may_edit and registry.editable(name))
            if name in _HASHED and row.get(name):
                field.help_text = "One is stored. Type another only to replace it."
            self.add(name, field)

    @property
    def can_save(self) -> bool:
        return any(not self.fields[name].disabled for name in self.columns)

    def groups(self) -> Iterator[tuple[str, Parts]]:
        """A new pair's form has the patient's fields, and then their donor's."""
        of_patient = {*Pair.__dataclass_fields__, "patient_id"}
        both = {"patient_id", "donor_id"} <= self.columns.keys()
        for title, wanted in (("Patient", True), ("Donor", False)) if both else (("", None),):
            names = [it for it in self.columns if wanted in (None, it in of_patient)]
            yield title, self.in_parts(names, _PARTS)

    def edits(self) -> dict[str, str]:
        seen = self._seen()
        return {
            name: self.cleaned_data[name]
            for name in self.columns
            if not self.fields[name].disabled and self.cleaned_data[name] != seen.get(name, "")
        }

    def changed_meanwhile(self) -> list[Row]:
        """What differs between the values that the form was drawn from and those stored now."""
        seen, mine = self._seen(), self.edits()
        return [
            {"field": label(name), "was": seen.get(name), "now": now, "yours": mine.get(name)}
            for name, now in self.stored.items()
            if now != seen.get(name)
        ]

    def rebased(self) -> dict[str, Any]:
        """The data of a form on today's version, with all that its user had changed."""
        return {**self.initial, **self.edits()}

    def _seen(self) -> dict[str, str]:
        with suppress(ValueError, RecursionError):
            if isinstance(seen := json.loads(self.cleaned_data["seen"]), dict):
                return seen
        return {}


def _field(column: Column, value: str) -> forms.Field:
    help_text = _HELP.get(column.name, column.help)
    if column.choices:
        # As text, so that whatever is stored or sent is for the core to judge.
        values = dict.fromkeys([*column.choices, *filter(None, [value])])
        widget = choice(values, blank="").widget
        return forms.CharField(required=False, help_text=help_text, widget=widget)
    hints = {"autocomplete": "off", "spellcheck": "false"}
    if column.kind == "date":
        hints["type"] = "date"
        help_text = help_text.partition(", best as")[0]
    elif column.kind in ("number", "count"):
        hints["inputmode"] = "decimal"
    field = forms.CharField(
        required=column.kind == "id", help_text=help_text, widget=forms.TextInput(hints)
    )
    return marked(field, wide=column.kind in _WIDE)
