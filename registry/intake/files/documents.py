"""JSON, YAML and XML as plain data. No entity, tag or alias is ever expanded."""

import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from registry.intake import limits
from registry.intake.faults import quoted, refusal
from registry.model.errors import DataError, Place

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_ONE_BRACKET = bytes.maketrans(b"{}", b"[]")


def _too_deep(place: Place) -> DataError:
    return refusal(
        f"The file is nested past the limit of {limits.NESTING} levels.",
        "Check that it holds a pool.",
        place,
    )


def _repeated(key: object, place: Place) -> DataError:
    return refusal(f"The key {quoted(key)} is given twice.", "Keep one of the two.", place)


def load_json(text: str, file: str) -> Any:
    def unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(items)
        if len(mapping) < len(items):
            raise _repeated(Counter(key for key, _ in items).most_common(1)[0][0], Place(file))
        return mapping

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except RecursionError:
        raise _too_deep(Place(file)) from None
    except ValueError as error:
        raise refusal(
            f"The file is not valid JSON ({getattr(error, 'msg', 'a number is too long')}).",
            "Correct it, or write it again from its source.",
            Place(file, row=getattr(error, "lineno", None), column=_column(error)),
        ) from None
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    skeleton = unescaped.translate(_ONE_BRACKET, _NOT_STRUCTURE).replace(b'""', b"")
    skeleton = re.sub(rb'"[^"]*"', b"", skeleton)
    for _ in range(limits.NESTING):
        skeleton = skeleton.replace(b"[]", b"")
    if skeleton:
        raise _too_deep(Place(file))
    return document


def _column(error: ValueError) -> str | None:
    return str(error.colno) if isinstance(error, json.JSONDecodeError) else None


def load_yaml(text: str, file: str) -> Any:
    """Every scalar stays text, so that the id 007 is not 7 and the id NO is not false."""
    import yaml

    stack: list[list[Any]] = [[]]
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            if getattr(event, "tag", None) or isinstance(event, yaml.AliasEvent):
                raise refusal(
                    "YAML tags and aliases are not read.",
                    "Write the values out in full.",
                    Place(file, row=_line(event.start_mark)),
                )
            if isinstance(event, yaml.ScalarEvent):
                null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
                stack[-1].append(None if null else event.value)
            elif isinstance(event, yaml.CollectionStartEvent):
                stack.append([])
                if len(stack) > limits.NESTING + 1:
                    raise _too_deep(Place(file, row=_line(event.start_mark)))
            elif isinstance(event, yaml.CollectionEndEvent):
                items = stack.pop()
                is_mapping = isinstance(event, yaml.MappingEndEvent)
                stack[-1].append(_mapping(items, file) if is_mapping else items)
    except yaml.YAMLError as error:
        problem = getattr(error, "problem", "a character is not allowed")
        if "nesting" in str(problem):  # the parser looks ahead, and has a limit of its own
            raise _too_deep(Place(file)) from None
        raise refusal(
            f"The file is not valid YAML ({problem}).",
            "Correct it, or write it again from its source.",
            Place(file, row=_line(getattr(error, "problem_mark", None))),
        ) from None
    documents = [document for document in stack[0] if document is not None]
    if len(documents) != 1:
        raise refusal(f"The file has {len(documents)} YAML documents.", "Give one.", Place(file))
    return documents[0]


def _line(mark: Any) -> int | None:
    return mark.line + 1 if mark else None


def _mapping(items: list[Any], file: str) -> dict[str, Any]:
    mapping = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str):
            raise refusal(f"The key {quoted(key)} is not text.", "Put it in quotes.", Place(file))
        if key in mapping:
            raise _repeated(key, Place(file))
        mapping[key] = value
    return mapping


def xml_elements(chunks: Iterable[bytes | str], place: Place) -> Iterator[tuple[str, "Element"]]:
    """Each element as it ends, with its tag less any namespace. The caller may clear it."""
    from xml.etree.ElementTree import ParseError, XMLPullParser

    parser: Any = XMLPullParser(("start", "end"))
    depth = 0
    try:
        for index, chunk in enumerate(chunks):
            if index == 0:
                _refuse_doctype(chunk, place)
            parser.feed(chunk)
            for event, element in parser.read_events():
                if event == "end":
                    depth -= 1
                    yield element.tag.rpartition("}")[2], element
                elif (depth := depth + 1) > limits.NESTING:
                    raise _too_deep(place)
        parser.close()
    except (ParseError, LookupError, ValueError) as error:
        raise refusal(
            f"The XML is damaged ({error}).", "Write the file again from its source.", place
        ) from None


def _refuse_doctype(head: bytes | str, place: Place) -> None:
    """Entities can only be declared before the root opens, so only that part needs the slower,
    guarded parser. A root that does not open within the first chunk is a ParseError."""
    from defusedxml import DefusedXmlException, ElementTree

    source = io.BytesIO(head) if isinstance(head, bytes) else io.StringIO(head)
    try:
        next(ElementTree.iterparse(source, ("start",), forbid_dtd=True))
    except DefusedXmlException:
        raise refusal(
            "The XML has a DOCTYPE, and its entities are never expanded.",
            "Remove the DOCTYPE.",
            place,
        ) from None
