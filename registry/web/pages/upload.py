"""Uploading sheets: the questions as a form, then the receipt and the changes to confirm."""

from collections import Counter
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from registry.api.pools import Update
from registry.intake.columns import COLUMNS
from registry.intake.options import CHOICES
from registry.intake.questions import Question, with_answers
from registry.model import DataError, GraftError, StoreError
from registry.web import uploads
from registry.web.forms import Form, Lines, choice
from registry.web.pages.pager import Pager
from registry.web.pages.visit import Visit, digest, download, page
from registry.web.words import counted


class _Several(forms.FileInput):
    allow_multiple_selected = True


class Assignments(Lines):
    def clean(self, value: Any) -> Any:
        split = [line.rpartition("=") for line in super().clean(value)]
        if wrong := [ours for theirs, _, ours in split if not theirs]:
            raise forms.ValidationError(f"Write each line as yours=ours. {wrong[0]!r} is not.")
        return {theirs.strip(): ours.strip() for theirs, _, ours in split}


class ReadingForm(Form):
    replace = forms.BooleanField(
        required=False, help_text="For a complete list. You will see who, before anything changes."
    )
    date_order = choice(CHOICES["date_order"], blank="From the file")
    decimal = choice(CHOICES["decimal"], blank="From the file")
    cpra_unit = choice(CHOICES["cpra_unit"], blank="From the file")
    encoding = forms.CharField(required=False, help_text="Of a text file, such as cp1250")
    column_map = Assignments(help_text="One on each line, as Gruppe=donor_blood or Notes=ignore")
    value_map = Assignments(help_text="One on each line, as keine=none")

    def keywords(self) -> dict[str, Any]:
        return {key: value for key, value in self.cleaned_data.items() if value and key != "files"}


@page("load", "upload")
def upload(visit: Visit) -> HttpResponse:
    request = visit.request
    form = ReadingForm(request.POST, request.FILES or None)
    hint = "Excel, OpenDocument, CSV or JSON; at most 20 MB together."
    form.add("files", forms.Field(widget=_Several, help_text=hint))
    if form.is_valid():
        with form.showing_refusals():
            files = uploads.as_uploads(request.FILES.getlist("files"))
            uploads.keep(
                it := uploads.Waiting(visit.account.pk, visit.pool, files, form.keywords())
            )
            return redirect(visit.url("review_upload", it.key))
    return visit.show("pool/upload.html", "Upload", form=form)


@page("load", "upload")
def review(visit: Visit, key: UUID) -> HttpResponse:
    waiting = uploads.find(visit.account, visit.pool, key)
    if visit.posted("cancel"):
        uploads.drop(waiting)
        return visit.done("The upload is cancelled. Nothing was changed.", "upload")
    reading = ReadingForm(visit.posted("read"), initial=_as_typed(waiting.keywords))
    if reading.is_valid():
        waiting.keywords, waiting.answers = reading.keywords(), []
        return redirect(visit.request.path)
    shown = {"files": [it.name for it in waiting.files], "waiting": waiting, "reading": reading}
    try:
        update = _load(visit, waiting, dry_run=True)
        if visit.posted("confirm"):
            if visit.request.POST.get("seen") == _fingerprint(update):
                return _apply(visit, waiting)
            text = "The pool has changed, and so has what these files would do. Check it again."
            messages.warning(visit.request, text)
    except StoreError:
        raise
    except GraftError as error:
        return _refused(visit, waiting, error, shown)
    pager = Pager.of(visit.request)
    kinds = Counter((it.kind, it.change) for it in update.changes)
    shown |= {
        "update": update,
        "receipt": [line for line in update.receipt if line not in update.warnings],
        "summary": [f"{counted(count, kind)} {what}" for (kind, what), count in kinds.items()],
        "changes": pager.cut(sorted(update.changes, key=lambda it: it.change == "added")),
        "pager": pager,
        "seen": _fingerprint(update),
    }
    return visit.show("pool/receipt.html", "Check the changes", **shown)


@page("load", "upload")
def template(visit: Visit) -> HttpResponse:
    from registry.reports.template import write_template

    organ = visit.about["organ"]
    return download(f"{organ}-template.xlsx", lambda file: write_template(organ, file, COLUMNS))


def _load(visit: Visit, waiting: uploads.Waiting, dry_run: bool) -> Update:
    how: dict[str, Any] = waiting.keywords | {"strict": True, "dry_run": dry_run}
    return visit.registry.load(waiting.files, visit.pool, **how)


def _apply(visit: Visit, waiting: uploads.Waiting) -> HttpResponse:
    update = _load(visit, waiting, dry_run=False)
    uploads.drop(waiting)
    visit.caution({"unsafe": update.unsafe})
    said = f"Loaded, with {counted(len(update.changes), 'change')}."
    if update.held:
        return visit.done(f"{said} Some are held until you confirm them, below.", "alerts")
    return visit.done(said, "people")


def _refused(
    visit: Visit, waiting: uploads.Waiting, error: GraftError, shown: dict[str, Any]
) -> HttpResponse:
    questions: Sequence[Question] = getattr(error, "questions", ())
    faults = getattr(error, "other_faults", error.faults) if isinstance(error, DataError) else ()
    form = Form(visit.posted("answer"))
    # Named by its content, a field can never give its answer to another question.
    asked = {f"q{digest(it)[:16]}": it for it in questions}
    for name, question in asked.items():
        choices = [(str(at), it.label) for at, it in enumerate(question.readings)]
        form.add(name, forms.TypedChoiceField(choices=choices, coerce=int))
    if asked and form.is_valid():
        chosen = [(asked[name], asked[name].readings[at]) for name, at in form.cleaned_data.items()]
        waiting.keywords = dict(with_answers(waiting.keywords, [it for _, it in chosen]))
        waiting.answers += [f"{question.place}: {it.effect}" for question, it in chosen]
        return redirect(visit.request.path)
    shown |= {
        "questions": [(question, form[name]) for name, question in asked.items()],
        "faults": faults,
        "refusal": None if isinstance(error, DataError) else str(error),
    }
    title = "Questions about your files" if asked else "These files cannot be loaded"
    return visit.show("pool/questions.html", title, **shown)


def _as_typed(keywords: dict[str, Any]) -> dict[str, Any]:
    maps = {name: keywords.get(name, {}).items() for name in ("column_map", "value_map")}
    return keywords | {name: "\n".join(f"{a}={b}" for a, b in it) for name, it in maps.items()}


def _fingerprint(update: Update) -> str:
    return digest((update.changes, update.held))
