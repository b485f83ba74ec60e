"""kep_solver's formats: JSON in schemas 1 to 3, YAML and XML."""

import re
from collections.abc import Iterator
from typing import Any

from registry.intake.batch import UNREAD, Batch
from registry.intake.cells.text import read_id, read_yes_no
from registry.intake.faults import Findings, Unreadable, quoted, refusal
from registry.intake.files.documents import xml_elements
from registry.intake.graphs.graph import Graph, read_group, read_number
from registry.intake.options import ReadOptions
from registry.intake.questions import MATTERS, OPEN, SET_ASIDE, Answer, Question
from registry.intake.words import sense_of
from registry.model.errors import DataError, Place
from registry.model.ids import name_some
from registry.model.spelling import option

# Each of our fields, with its keys in the several formats, in lower case.
_BLOOD = ("bloodtype", "bloodgroup", "blood_type", "blood_group")
_DONOR_KEYS = {
    "id": ("id", "donor_id"),
    "patients": ("sources", "paired_recipients", "recipients"),
    "arcs": ("matches", "outgoing_transplants"),
    "donor_age": ("dage", "age"),
    "donor_blood": _BLOOD,
    "altruistic": ("altruistic",),
}
_PATIENT_KEYS = {
    "id": ("id", "recip_id"),
    "cpra": ("cpra", "pra"),
    "patient_blood": _BLOOD,
    "patient_age": ("age",),
}
_CHUNK = 1 << 16


def load_xml(text: str, file: str) -> dict[str, Any]:
    """The XML format, in the shape of the JSON one."""
    donors: list[dict[str, Any]] = []
    patients: list[dict[str, Any]] = []
    text = text.lstrip()
    chunks = (text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))
    tag = ""
    for tag, element in xml_elements(chunks, Place(file)):
        element.tag = tag
        if tag == "entry" or (tag == "recipient" and element.attrib):
            record = _children(element, file)
            for name in record.keys() & {"sources", "matches"}:
                record[name] = [
                    _children(item, file) if name == "matches" else item.text
                    for item in element.find(name)  # type: ignore[union-attr]
                ] or record[name]
            (donors if tag == "entry" else patients).append(record)
    if tag != "data" or (len(element) and not donors and not patients):
        raise refusal(
            f"The XML's root is {quoted(tag)}, and kep_solver's is 'data' with entry elements.",
            "If this is a table, save it as .xlsx or .csv.",
            Place(file),
        )
    return {"data": donors} | ({"recipients": patients} if patients else {})


def _children(element: Any, file: str) -> dict[str, Any]:
    record = {child.tag: (child.text or "").strip() or None for child in element}
    if len(record) < len(element):
        raise refusal(
            f"The element {quoted(element.tag)} {element.attrib or ''} has a child twice.",
            "Keep one of the two.",
            Place(file),
        )
    return dict(element.attrib) | record


def read_kep(
    document: Any, file: str, options: ReadOptions, batch: Batch, findings: Findings
) -> None:
    top = {key.lower(): v for key, v in document.items()} if isinstance(document, dict) else {}
    if len(top.keys() & {"data", "donors"}) != 1:
        raise refusal(
            "The file is not one of kep_solver's: it needs either 'data' or 'donors'.",
            "Check the file.",
            Place(file),
        )
    schema = str(top.get("schema", 1)).removesuffix(".0")
    if schema not in ("1", "2", "3"):
        raise refusal(f"Schema {quoted(schema)} is not known.", "Use 1, 2 or 3.", Place(file))
    unit = options.cpra_unit or ("fraction" if schema == "1" else "percent")
    reader = _Reader(Graph(file, batch, findings, as_in_kep_solver=True))
    reader.unknown.update(top.keys() - {"schema", "data", "donors", "recipients"})
    reader.read_patients(top.get("recipients"), unit)
    reader.read_donors(top.get("data", top.get("donors")))
    if reader.unknown:
        names = name_some(map(quoted, sorted(reader.unknown)))
        findings.warn(f"Keys that are not stored: {names}.", Place(file))
    for key in sorted(reader.unknown):
        _ask_about(key, file, batch, findings)


def _ask_about(key: str, file: str, batch: Batch, findings: Findings) -> None:
    """A key cannot be read as a column, but it can be set aside as one."""
    if batch.sets_aside(key):
        findings.pass_over(Place(file, column=key), SET_ASIDE)
        return
    matters = bool(sense_of(key).against or re.search("(?i)antibod|antigen|status", key))
    aside = Answer("Set it aside", "what it says is lost", {key: "ignore"}, lenient=matters)
    text = f"The key {quoted(key)} is not read" + ", and may rule someone out" * matters
    findings.ask(Question(file, None, key, MATTERS if matters else OPEN, f"{text}.", (), (aside,)))


class _Reader:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.unknown: set[str] = set()
        self.ids: dict[str | int, str] = {}

    def _malformed(self, what: str, value: object, expected: str) -> DataError:
        return refusal(
            f"{what} is {quoted(value)}, where the format has {expected}.",
            "Correct the file.",
            self.graph.place,
        )

    def _id(self, value: object) -> str:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self._malformed("An id", value, "text or a whole number")
        try:
            id = read_id(str(value))
        except Unreadable as error:
            raise refusal(error.problem, error.fix, self.graph.place) from None
        if id is None:
            raise self._malformed("An id", value, "text or a whole number")
        return self.ids.setdefault(value, id)

    def _records(
        self, role: str, people: object, keys: dict[str, tuple[str, ...]]
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each person's id and fields, from a list or from an object keyed by id."""
        if not isinstance(people, dict | list | None):
            raise self._malformed(f"The list of {role}s", people, "a list or an object")
        names = {key: name for name in keys for key in keys[name]}
        items = people.items() if isinstance(people, dict) else ((None, p) for p in people or ())
        for number, (key, record) in enumerate(items, 1):
            if not isinstance(record, dict | None):
                raise self._malformed(f"A {role}", record, "an object")
            fields: dict[str, Any] = {}
            for written, value in (record or {}).items():
                if (name := names.get(written.strip().lower())) is None:
                    self.unknown.update([written] if value not in (None, {}, []) else [])
                elif fields.setdefault(name, value) != value:
                    raise self._malformed(f"The {written} of a {role}", value, "one value only")
            if fields.get("id", key) is None:
                raise refusal(
                    f"Entry {number} of the {role}s has no key 'id'. Its keys are "
                    f"{name_some(map(quoted, record or ())) or 'none'}.",
                    f"Give each {role} an 'id', as kep_solver's formats do.",
                    self.graph.place,
                )
            id = self._id(fields.get("id", key))
            if key is not None and self._id(key) != id:
                raise self._malformed(f"The id of {role} {quoted(key)}", id, "the same id")
            yield id, fields

    def _values(self, who: str, fields: dict[str, Any], factor: float = 1) -> dict[str, Any]:
        values = {}
        for name, value in fields.items():
            if name.endswith("_blood"):
                values[name] = self.graph.read(read_group, value, place=self.graph.place, who=who)
            elif name.endswith("_age") or name == "cpra":
                advice = f"Correct it, or give {option('cpra_unit', 'percent')}." * (factor != 1)
                arguments = (value, name, factor, advice) if name == "cpra" else (value, name)
                values[name] = self.graph.read(
                    read_number, *arguments, place=self.graph.place, who=who
                )
        return values

    def read_patients(self, people: object, unit: str) -> None:
        highest = 0
        for id, fields in self._records("recipient", people, _PATIENT_KEYS):
            values = self._values(
                f"Recipient {quoted(id)}", fields, 100 if unit == "fraction" else 1
            )
            self.graph.pair(id, self.graph.place, **values)
            if values.get("cpra") not in (None, UNREAD):
                highest = max(highest, values["cpra"])
        if unit == "percent" and 0 < highest <= 1:
            self.graph.findings.warn(
                "Every cPRA is 1% or less. If they are fractions, give "
                f"{option('cpra_unit', 'fraction')}.",
                self.graph.place,
            )

    def read_donors(self, people: object) -> None:
        graph = self.graph
        for id, fields in self._records("donor", people, _DONOR_KEYS):
            who = f"Donor {quoted(id)}"
            patients = [*dict.fromkeys(map(self._id, self._list(fields, "patients", who)))]
            flag = str(fields.get("altruistic") or "")
            if len(patients) > 1 or (
                patients and graph.read(read_yes_no, flag, place=graph.place, who=who) is True
            ):
                graph.findings.fault(
                    f"{who} is {'altruistic, yet ' * (len(patients) == 1)}paired with "
                    f"{name_some(map(quoted, patients))}.",
                    "A donor has one patient, or none.",
                    graph.place,
                )
            if patients:
                graph.pair(patients[0], graph.place)
            graph.donor(
                id, patients[0] if patients else None, graph.place, **self._values(who, fields)
            )
            self._read_arcs(id, self._list(fields, "arcs", who))
        self._refuse_misspelt_keys()

    def _list(self, fields: dict[str, Any], name: str, who: str) -> list[Any]:
        value = fields.get(name)
        if not isinstance(value, list | None):
            raise self._malformed(f"{who}: the list of {name}", value, "a list")
        return value or []

    def _read_arcs(self, donor: str, arcs: list[Any]) -> None:
        ids, add = self.ids, self.graph.arc
        for arc in arcs:
            try:
                written, score = arc["recipient"], arc["score"]
                patient = ids[written] if type(written) is str and len(arc) == 2 else None
            except (KeyError, TypeError):
                patient = None
            if patient is None:
                patient, score = self._unusual_arc(donor, arc)
            add(donor, patient, score)

    def _unusual_arc(self, donor: str, arc: object) -> tuple[str, object]:
        fields = {k.strip().lower(): v for k, v in arc.items()} if isinstance(arc, dict) else {}
        written = (
            fields.pop("recipient") if "recipient" in fields else fields.pop("recipient_id", None)
        )
        if written is None:
            raise self._malformed(
                f"An arc of donor {quoted(donor)}", arc, "a recipient and a score"
            )
        score = fields.pop("score", None)
        self.unknown.update(fields)
        known = self.ids.get(written) if type(written) in (str, int) else None
        return known or self._id(written), score

    def _refuse_misspelt_keys(self) -> None:
        """To ignore `source` would make a paired donor non-directed."""
        if self.unknown:
            from difflib import get_close_matches

            vital = (*_DONOR_KEYS["patients"], *_DONOR_KEYS["arcs"], "score")
            for key in sorted(self.unknown):
                for close in get_close_matches(key.lower(), vital, 1, 0.8):
                    self.graph.findings.fault(
                        f"The key {quoted(key)} looks like {close!r}.",
                        "Rename it.",
                        self.graph.place,
                    )
