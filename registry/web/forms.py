"""What the forms share: how they are drawn, and how the core's refusals reach their fields."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from django import forms
from django.forms.renderers import TemplatesSetting

from registry.model import DataError, GraftError
from registry.model.errors import ForbiddenError, StoreError
from registry.web import words

AnyField = TypeVar("AnyField", bound=forms.Field)
Parts = list[tuple[str, list[forms.BoundField]]]


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class Form(forms.Form):
    """Its fields are named as the core's options are, so each refusal finds its own."""

    def __init__(self, data: Any = None, *arguments: Any, **options: Any) -> None:
        super().__init__(data or None, *arguments, **options)
        for name, field in self.fields.items():
            field.label = field.label or words.label(name)

    def add(self, name: str, field: forms.Field) -> None:
        field.label = field.label or words.label(name)
        self.fields[name] = field

    def in_parts(self, names: Sequence[str], headings: Mapping[str, str]) -> Parts:
        """For `forms/parts.html`. Fields that no heading lists come first, under none."""
        listed = {heading: text.split() for heading, text in headings.items()}
        rest = [it for it in names if not any(it in part for part in listed.values())]
        parts = (
            (heading, [self[it] for it in part if it in names])
            for heading, part in {"": rest, **listed}.items()
        )
        return [(heading, fields) for heading, fields in parts if fields]

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        """The block ends at a refusal, and the form can be drawn again with all that was typed."""
        try:
            yield
        except GraftError as error:
            about_the_role = isinstance(error, ForbiddenError) and error.option is None
            if about_the_role or isinstance(error, StoreError):
                raise
            self.refuse(error)

    def refuse(self, error: GraftError) -> None:
        if not isinstance(error, DataError):
            self.add_error(self._shown(error.option), str(error))
            return
        for fault in error.faults:
            field = self._shown(fault.place.column)
            self.add_error(field, f"{fault.problem} {fault.fix}")

    def _shown(self, name: str | None) -> str | None:
        return name if name in self.fields and not self.fields[name].widget.is_hidden else None


class Lines(forms.CharField):
    """A list with an item on each line, since an id may hold a comma or a space."""

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, widget=forms.Textarea({"rows": 2}), **options)

    def clean(self, value: Any) -> list[str]:
        return [it for line in super().clean(value).splitlines() if (it := line.strip())]


def day(**options: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    return forms.DateField(widget=widget, input_formats=["%Y-%m-%d"], **options)


def choice(values: Iterable[str], blank: str | None = None, **options: Any) -> forms.ChoiceField:
    """With `blank`, the text for no choice, it is optional."""
    choices = [*([] if blank is None else [("", blank)]), *((it, it) for it in values)]
    return forms.ChoiceField(choices=choices, **{"required": blank is None, **options})


def marked(field: AnyField, **marks: object) -> AnyField:
    """For the field's template: `wide`, or `only_for` some values of the form's main choice."""
    vars(field).update(marks)
    return field
