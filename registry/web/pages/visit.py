"""What every page of a pool starts from."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from io import BytesIO
from typing import Any, Concatenate

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import content_disposition_header

from registry.api import Registry
from registry.model import ForbiddenError, NotFoundError
from registry.web.connection import registry_of
from registry.web.gate import account_of
from registry.web.models import Account

Row = dict[str, Any]

# Each entry's text, route, and the method of Registry that the actor must be allowed.
_MENU = (
    ("Overview", "overview", "overview"),
    ("People", "people", "find_people"),
    ("Upload", "upload", "load"),
    ("Reviews", "reviews", "reviews"),
    ("Rounds", "rounds", "rounds"),
    ("New match", "new_match", "match"),
    ("Runs", "runs", "runs"),
    ("Offers", "offers", "offers"),
    ("Alerts", "alerts", "alerts"),
    ("Credits", "credits", "ledger"),
    ("Queries", "queries", "saved"),
    ("Audit", "audit", "verify_history"),
    ("Settings", "settings", "settings"),
)
_MOST_WARNINGS = 10


@dataclass(frozen=True)
class May:
    """For templates: `may.offer` is whether the actor may use `Registry.offer`."""

    registry: Registry

    def __getitem__(self, method: str) -> bool:
        return self.registry.allows(method)


@dataclass(frozen=True)
class Visit:
    """One account's request for a page of one pool, which `about` describes."""

    request: HttpRequest
    account: Account
    registry: Registry
    about: Row
    section: str

    @property
    def pool(self) -> str:
        return str(self.about["name"])

    def asked(self, name: str, default: str = "") -> str:
        return self.request.GET.get(name, default)

    def posted(self, action: str) -> Any:
        """The form's data, if this is the button that sent it."""
        return self.request.POST if self.request.POST.get("do") == action else None

    def require(self, method: str) -> None:
        """So that no form is shown, or checked, for work that the core would refuse."""
        require(self.registry, method)

    def url(self, route: str, *arguments: object, **query: Any) -> str:
        return reverse(route, args=[self.pool, *arguments], query=query)

    def show(self, template: str, title: str, /, **context: Any) -> HttpResponse:
        menu = [(text, route) for text, route, method in _MENU if self.registry.allows(method)]
        frame = {"pool": self.about, "menu": menu, "section": self.section, "title": title}
        context |= frame | {"may": May(self.registry)}
        return render(self.request, template, context)

    def done(self, message: str, route: str, *arguments: object, **query: Any) -> HttpResponse:
        return self.back_to(self.url(route, *arguments, **query), message)

    def back_to(self, url: str, message: str) -> HttpResponse:
        messages.success(self.request, message)
        return HttpResponseRedirect(url)

    def caution(self, result: Any) -> None:
        """Put the dangers and warnings of a change on the next page."""
        row = result if isinstance(result, dict) else getattr(result, "__dict__", {})
        for text in row.get("unsafe", ()):
            messages.error(self.request, f"Danger: {text}")
        warnings = list(row.get("warnings", ()))
        for text in warnings[:_MOST_WARNINGS]:
            messages.warning(self.request, text)
        if len(warnings) > _MOST_WARNINGS:
            messages.warning(self.request, f"And {len(warnings) - _MOST_WARNINGS} more warnings.")

    def check_run(self, run: str, of_pool: str) -> None:
        if of_pool != self.pool:
            raise NotFoundError(f"Pool {self.pool!r} has no run {run!r}.")


def require(registry: Registry, method: str) -> None:
    if not registry.allows(method):
        raise ForbiddenError("Your role does not allow this. An admin can change your role.")


PoolView = Callable[Concatenate[Visit, ...], HttpResponse]


def page(needs: str, section: str) -> Callable[[PoolView], Callable[..., HttpResponse]]:
    """A view for those who may use the method `needs`, under the menu's entry for `section`."""

    def decorate(view: PoolView) -> Callable[..., HttpResponse]:
        @wraps(view)
        def wrapped(request: HttpRequest, pool: str, **others: Any) -> HttpResponse:
            account = account_of(request)
            registry = registry_of(account)
            require(registry, needs)
            visit = Visit(request, account, registry, registry.describe(pool), section)
            return view(visit, **others)

        return wrapped

    return decorate


def download(name: str, write: Callable[[BytesIO], object]) -> HttpResponse:
    """Always an attachment: a report has a policy of its own, and is no page of this site."""
    write(stream := BytesIO())
    plain = "".join(it if it.isalnum() or it in "-_. " else "_" for it in name)
    headers = {"Content-Disposition": content_disposition_header(True, plain)}
    return HttpResponse(stream.getvalue(), "application/octet-stream", headers=headers)


def digest(shown: object) -> str:
    """For a form to send back, so that nothing passes under a confirmation but what was shown."""
    return hashlib.sha256(ascii(shown).encode()).hexdigest()
