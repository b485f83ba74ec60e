"""Names and ids in a path, where they may hold any character."""

from urllib.parse import quote, unquote

from django.urls import register_converter
from django.urls.converters import StringConverter


class Text(StringConverter):
    """For the API. The server has decoded the path already, so `%2F` and `/` are alike."""

    regex = r"[\s\S]+?"


class Name(StringConverter):
    """For pages, which make their own links: quoted once more, a name is one plain segment."""

    def to_python(self, value: str) -> str:
        return unquote(value)

    def to_url(self, value: str) -> str:
        return quote(value, safe=" ") if value.strip(".") else value.replace(".", "%2E")


register_converter(Text, "text")
register_converter(Name, "name")
