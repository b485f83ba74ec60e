"""Refusals as HTTP: each error's status, and a plain page or JSON that says what to do."""

from dataclasses import asdict
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from registry.model import errors
from registry.model.spelling import spelt_by
from registry.web import connection
from registry.web.gate import Handler, is_api
from registry.web.words import ApiSpelling, PageSpelling


class TooLargeError(errors.GraftError):
    """An upload past the limit."""


_STATUSES = (
    (errors.NotFoundError, 404),
    (errors.ForbiddenError, 403),
    (errors.StaleError, 412),
    (errors.ConflictError, 409),
    (TooLargeError, 413),
    (errors.StoreError, 503),
    (errors.CheckError, 500),
)
_TITLES = {
    400: "That request could not be read",
    403: "Your role does not allow this",
    404: "Not found",
    413: "That upload is too large",
    500: "Something went wrong",
    503: "The database is not answering",
}
_DOWN = "The database is down. Try again in a minute; if it lasts, tell whoever runs this server."


def status_of(error: errors.GraftError) -> int:
    return next((status for kind, status in _STATUSES if isinstance(error, kind)), 422)


def refuse(request: HttpRequest, error: errors.GraftError) -> HttpResponse:
    status, text = status_of(error), str(error)
    if isinstance(error, errors.StoreError):
        connection.note_failure(error)
        # Its own words name the server and advise its operator.
        text = _DOWN if request.method == "GET" else f"{_DOWN} {SAVED_OR_NOT}"
    more: dict[str, Any] = {"option": error.option} if error.option else {}
    if isinstance(error, errors.DataError):
        more["faults"] = [
            {"problem": it.problem, "fix": it.fix, **asdict(it.place)} for it in error.faults
        ]
        more["questions"] = [it.to_json() for it in getattr(error, "questions", ())]
    return answer(request, status, text, **more)


SAVED_OR_NOT = "Your change was saved whole or not at all: look before you repeat it."


def answer(request: HttpRequest, status: int, text: str, **more: Any) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": text, **more}, status=status)
    title = _TITLES.get(status, "That cannot be done")
    # A browser's Back button does not always bring back what was typed.
    again = status == 503 and request.method == "POST" and not request.FILES
    sent = [(key, it) for key, values in request.POST.lists() for it in values] if again else []
    context = {"title": title, "text": text, "sent": sent}
    return render(request, "refusal.html", context, status=status)


class Refusals:
    """Also has the core spell its advice as fields and pages."""

    def __init__(self, handler: Handler) -> None:
        self.handler = handler

    def __call__(self, request: HttpRequest) -> HttpResponse:
        with spelt_by(ApiSpelling() if is_api(request) else PageSpelling()):
            return self.handler(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return refuse(request, error) if isinstance(error, errors.GraftError) else None


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return answer(request, 400, "Check the address and what was sent, and try again.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return answer(request, 403, "Your account cannot use this page.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return answer(request, 404, "There is nothing at this address.")


def server_error(request: HttpRequest) -> HttpResponse:
    return answer(request, 500, f"The fault is in the server's log. {SAVED_OR_NOT}")
