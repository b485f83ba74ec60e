"""Filters and tags that every template has."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from registry.model.beads import decode_beads
from registry.model.changes import DIGESTS
from registry.web import words
from registry.web.icons import ICONS

register = template.Library()
register.filter("label", words.label)
register.filter("text", words.as_text)

_TONES = {
    "good": "active done accepted clear confirmed transplanted donated added proven negative",
    "busy": "offered running open queued invited changed",
    "warn": "paused review override blood-only waiting notice stopped held orphan off late",
    "bad": "danger failed declined conflict blocked disabled down positive",
}
_TONE_OF = {word: tone for tone, listed in _TONES.items() for word in listed.split()}
_MOST_ROWS = 200


@register.filter
def badge(status: object, text: str = "") -> str:
    if not status:
        return ""
    shown = text or str(status).replace("-", " ")
    return format_html('<span class="badge {}">{}</span>', _TONE_OF.get(str(status), ""), shown)


@register.filter
def blood(group: str | None) -> str:
    return format_html('<span class="blood">{}</span>', group) if group else ""


@register.filter
def number(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else words.as_text(value)


@register.filter
def counted(count: int, noun: str) -> str:
    return words.counted(count, noun)


@register.filter
def joined(start: str, rest: str) -> str:
    """Unlike Django's `add`, it never takes an id for a number."""
    return f"{start}{rest}"


@register.filter
def differences(change: Any) -> list[tuple[str, str, str]]:
    """Each field of a change or an event, as it was and as it is."""
    row = change if isinstance(change, Mapping) else vars(change)
    before, after = row["before"] or {}, row["after"] or {}
    keys = (key for key in after if key not in DIGESTS)
    shown = ((key, _value(key, before.get(key)), _value(key, after[key])) for key in keys)
    return [(key, was, now) for key, was, now in shown if was != now or key == "beads"]


def _value(key: str, value: Any) -> str:
    if key == "beads" and isinstance(value, str):
        return words.counted(len(value.splitlines()), "result")
    if key == "states" and value:
        return words.as_text([_state(it) for it in value])
    return words.as_text(value)


def _state(state: Mapping[str, Any]) -> str:
    more = [state.get(key) for key in ("on", "cause", "reason")]
    more.append(state.get("temporary") and "temporary")
    told = "; ".join(map(str, filter(None, more)))
    return f"{state['status']} ({told})" if told else str(state["status"])


@register.filter
def bead_rows(text: str) -> list[dict[str, Any]]:
    """The strongest first, after those that are unacceptable with no MFI."""
    beads = sorted(decode_beads(text), key=lambda it: (it.mfi is not None, -(it.mfi or 0)))
    return [bead._asdict() for bead in beads]


@register.filter
def donor_facts(row: Mapping[str, Any]) -> str:
    forms = {
        "donor_age": "{} years",
        "donor_bmi": "BMI {}",
        "donor_hla": "{}",
        "graft_ml": "a graft of {} mL",
    }
    return " · ".join(it.format(words.as_text(row[key])) for key, it in forms.items() if row[key])


@register.filter
def when(value: Any) -> str:
    """A day, or a moment in UTC."""
    if not value:
        return ""
    if hasattr(value, "to_native"):
        value = value.to_native()
    if isinstance(value, str):
        value = (datetime if len(value) > len("2027-01-31") else date).fromisoformat(value)
    if isinstance(value, datetime):
        value = value.astimezone(UTC)
    shown = f"{value.day} {value:%b %Y}" + (f", {value:%H:%M} UTC" * isinstance(value, datetime))
    return format_html('<time datetime="{}">{}</time>', value.isoformat(), shown)


@register.simple_tag(takes_context=True)
def link(context: template.Context, route: str, *arguments: object, **query: object) -> str:
    """The address of a page of the present pool."""
    given: dict[str, Any] = {key: value for key, value in query.items() if value not in (None, "")}
    return reverse(route, args=[context["pool"]["name"], *arguments], query=given)


@register.simple_tag(takes_context=True)
def menu_item(context: template.Context, text: str, route: str, *arguments: str) -> str:
    here = context.get("section") or context["request"].resolver_match.url_name
    label = format_html("{}{}", icon(route), text)
    return _anchor(reverse(route, args=arguments), label, here == route)


@register.simple_tag
def icon(route: str) -> str:
    return format_html(
        '<svg viewBox="0 0 20 20" aria-hidden="true"><path d="{}"/></svg>', ICONS[route]
    )


@register.simple_tag(takes_context=True)
def tab(context: template.Context, text: str, route: str, **query: object) -> str:
    here = context["request"].resolver_match.url_name
    return _anchor(link(context, route, **query), text, here == route)


@register.inclusion_tag("parts/table.html")
def table(rows: Iterable[Mapping[str, Any]], name: str, empty: str = "None.") -> dict[str, Any]:
    """Plain rows, without the columns that none of them fills."""
    listed = list(rows)
    shown = listed[:_MOST_ROWS]
    keys = dict.fromkeys(key for row in shown for key in row)
    columns = [key for key in keys if any(row.get(key) not in (None, "") for row in shown)]
    return {
        "name": name,
        "empty": empty,
        "columns": columns,
        "rows": [[(key, row.get(key)) for key in columns] for row in shown],
        "more": len(listed) - len(shown),
        "numbers": [key for key in columns if all(_is_number(row.get(key)) for row in shown)],
        "badges": [key for key in columns if key in ("result", "level")],
        "times": [key for key in columns if key in ("at", "created", "serum_date")],
    }


def _is_number(value: object) -> bool:
    return value is None or type(value) in (int, float)


def _anchor(url: str, text: str, current: bool) -> str:
    html = '<a href="{}" aria-current="page">{}</a>' if current else '<a href="{}">{}</a>'
    return format_html(html, url, text)
