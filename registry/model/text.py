"""Users' free text."""

import re

# Control codes but the line feed, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str, keep: str = "") -> str:
    """Users' text must not drive a terminal, so such codes are spelt out, but those in `keep`."""
    return _UNPRINTABLE.sub(lambda it: it[0] if it[0] in keep else ascii(it[0])[1:-1], text)


def reason_from(typed: str | None) -> str | None:
    """A reason as it is stored. A blank one is none."""
    return printable((typed or "").replace("\r\n", "\n").replace("\t", " ").strip()) or None


def with_reason(what: str, reason: str | None) -> str:
    """An event's cause. Erasure counts on free text coming after the first colon and space."""
    return f"{what}: {reason}" if reason else what
