"""What a person has said about columns, sheets, headings and words, in this load or before.

Nothing here takes a mapping's left side apart. Each thing lists the names that reach it, the most
exact first, and the first of those that is mapped counts.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import PurePath

from registry.intake import limits
from registry.intake.columns import COLUMNS
from registry.intake.layouts import CONVENTIONS, Layout
from registry.intake.options import ReadOptions
from registry.intake.sheets.sheet import Sheet, column_letters, texts_of
from registry.intake.tables.frame import Label, exact, unique_names
from registry.intake.tables.headers import (
    IGNORE,
    OF_A_DONOR,
    Meaning,
    numbered_donor,
    recognise,
    unit_in,
)
from registry.intake.words import folded, without
from registry.model.errors import UsageError
from registry.model.spelling import option

READ, BLOCKED, COMPATIBLE = "read", "blocked", "compatible"
# A sheet that is a grid: whose ids head its rows, and the column that each of its cells stands for.
GRIDS = {
    f"{rows} by {columns}{ending}": (rows, column)
    for rows, columns in (("donors", "patients"), ("patients", "donors"))
    for ending, column in (("", BLOCKED), (" cleared", "cleared"))
}
ANTIBODIES_ACROSS, ANTIBODIES_DOWN = "patients by antibodies", "antibodies by patients"
SHAPES = (*GRIDS, ANTIBODIES_ACROSS, ANTIBODIES_DOWN)
# Free text: what becomes of the people whom it names.
NAMED = {f"named {it}": it for it in ("paused", "withdrawn", BLOCKED)}
ABOVE = "above"
# What a sheet or a heading may be mapped to.
STANDINGS = {
    **{word: word for word in (IGNORE, READ, "paused", "withdrawn", BLOCKED, COMPATIBLE, "pairs")},
    **{word: word for word in (*SHAPES, *NAMED, ABOVE)},
    **{f"donor {it}": f"donor_{it}" for it in ("paused", "withdrawn")},
    **{"": IGNORE, "active": READ, "links": READ, "on hold": "paused"},
    **{"no": BLOCKED, "incompatible": BLOCKED, "yes": COMPATIBLE},
}


def _key(selector: str) -> str:
    return "!".join(map(exact, selector.removesuffix("*").split("!")))


def _word(text: str) -> str:
    return " ".join(folded(text).split())


def _word_key(selector: str) -> str:
    """`Historic!` is an empty cell of that column."""
    scope, mark, word = selector.partition("!")
    return f"{exact(scope)}!{_word(word)}" if scope and mark else _word(selector)


def digest(text: str) -> str:
    """A kept answer knows a row by this, since its number moves and its text is not stored."""
    return f"row {hashlib.sha256(exact(text).encode(errors='replace')).hexdigest()[:12]}"


class Mappings:
    def __init__(self, options: ReadOptions, kept: Layout, sheets: list[Sheet]) -> None:
        self.options, self.kept, self.sheets = options, kept, sheets
        self._given, self._kept = _by_key(options.column_map), _by_key(kept.column_map)
        self._words = {
            _word_key(theirs): (theirs, ours)
            for theirs, ours in (kept.value_map | dict(options.value_map)).items()
        }
        self._keeping: dict[str, dict[str, str]] = {}  # each given selector, as it is to be kept
        self._superseded: set[str] = set()
        self._words_met: set[str] = set()
        self.recalled: dict[str, None] = {}  # the kept answers that were used

    def __bool__(self) -> bool:
        return bool(self._given or self._kept)

    def _find(self, names: Iterable[str], kept_as: str = "", final: bool = True) -> str | None:
        keys = list(map(_key, names))
        given, kept = ([it[key] for key in keys if key in it] for it in (self._given, self._kept))
        if given and final:
            self._superseded.update(theirs for theirs, _ in kept)
            for theirs, _ in given[1:]:
                self._keeping.setdefault(theirs, {})
            theirs, ours = given[0]
            self._keeping.setdefault(theirs, {})[kept_as if _moves(theirs) else theirs] = ours
        elif kept and final:
            self.recalled[kept[0][0]] = None
        return next((ours for _, ours in given + kept), None)

    def columns(self, sheet: Sheet, labels: list[Label], final: bool) -> dict[int, Meaning]:
        """The mapped columns of a row of labels. Until it is `final`, nothing counts as used."""
        found: dict[int, Meaning] = {}
        if not self:
            return found
        headers = {exact(label.header) for label in labels}
        if all(_moves(theirs) for theirs, _ in self._given.values()) and _may_be_data(labels):
            # In a file with no header, A and B are blood groups.
            labels = [Label("-") if it.header in ("A", "B", "AB", "O") else it for it in labels]
            headers = {exact(label.header) for label in labels}
        for index, (label, name) in enumerate(zip(labels, unique_names(labels), strict=True)):
            letter = column_letters(index)
            own = [name, *filter(None, [str(label), label.header])]
            # A kept A is a header that is not here this time, and no letter.
            by_hand = self.options.layout or any(it.endswith(letter.lower()) for it in self._given)
            lettered = [letter] if by_hand and letter.lower() not in headers else []
            own += [f"column {letter}"] * (not final and not any(map(recognise, headers)))
            scopes = _scopes(sheet)
            if label.band:
                scopes = [*(f"{scope}!{label.band}" for scope in scopes), label.band, *scopes]
            names = [f"{scope}!{each}" for each in own + lettered for scope in scopes]
            names += own[:1] + lettered * (len(self.sheets) == 1) + own[1:]
            kept_as = self.selector(sheet, labels, index) if final else ""
            ours = self._find(names, kept_as, final)
            if ours is None and label.band:
                bare = [label.band] * (exact(label.band) not in headers)
                ours = self._find([f"{label.band}!", *bare], f"{label.band}!", final)
                if ours and STANDINGS.get(_word(ours), IGNORE) != IGNORE:
                    ours = None  # it is a title, and speaks of the rows
                elif ours and ours.lower() != IGNORE and recognise(f"{ours} {label.header}"):
                    ours = f"{ours} {label.header}"
                elif ours and (meaning := recognise(ours)) and meaning.weak:
                    ours = None  # the band is the patient's, and this header is not one of ours
            if ours is not None and (meaning := _meaning(label.header, ours)):
                found[index] = meaning
        return found

    def selector(self, sheet: Sheet, labels: list[Label], index: int) -> str:
        """The shortest name that reaches one column and no other."""
        name, label = unique_names(labels)[index], labels[index]
        elsewhere = any(
            exact(label.header) in texts for other, texts in self._texts if other is not sheet
        )
        return f"{sheet.title}!{name}" if elsewhere else name

    def about_sheet(self, sheet: Sheet) -> str | None:
        if not self:
            return None
        scopes = _scopes(sheet)
        names = [f"{scope}!" for scope in scopes] + [s for s in scopes if not self._is_header(s)]
        found = self._find(names, final=False)
        if found is None or _word(found) not in STANDINGS:
            return None
        self._find(names, f"{sheet.title}!")
        for theirs, ours in (self._given[key] for key in map(_key, names) if key in self._given):
            self._keeping[theirs] = {f"{theirs.removesuffix('*').removesuffix('!')}!": ours}
        return STANDINGS[_word(found)]

    def sheet_selector(self, sheet: Sheet) -> str:
        if sum(exact(other.title) == exact(sheet.title) for other in self.sheets) > 1:
            return f"{PurePath(sheet.file).name}!{sheet.name or ''}".rstrip("!") + "!"
        return sheet.title + "!" * self._is_header(sheet.title)

    def about_row(self, sheet: Sheet, number: int, text: str, by_text: bool = True) -> str | None:
        """What a title, a heading or any other row is mapped to."""
        if not self:
            return None
        lasting = digest(" ".join(without(text, "title")) if by_text else text)  # less its date
        own = [f"row {number}", lasting] + [text, f"{text}!"] * by_text
        names = [f"{scope}!{name}" for name in own for scope in _scopes(sheet)]
        names += own[len(self.sheets) > 1 :]
        if self._is_header(text):
            names = [name for name in names if name != text]
        found = self._find(names, lasting)
        return None if found is None else STANDINGS.get(_word(found))

    def row_selector(self, sheet: Sheet, number: int, text: str = "") -> str:
        if text and len(text) <= 60 and not re.search('[="!]', text):
            return text + "!" * self._is_header(text)
        return f"{sheet.title}!" * (len(self.sheets) > 1) + f"row {number}"

    @cached_property
    def names_rows(self) -> bool:
        return any(re.search(r"(^|!)row[0-9a-f]+$", key) for key in [*self._given, *self._kept])

    def answers(self, sheet: str | None, file: str, column: str | None) -> bool:
        """Whether an open question is answered, even if its file is not in this load."""
        scope = sheet or file
        names = [column, f"{scope}!{column}"] if column else [scope]
        return self._find([*names, f"{scope}!"], column or f"{scope}!") is not None

    def sets_aside(self, key: str) -> bool:
        found = self._find([key], key, final=False)
        is_aside = found is not None and STANDINGS.get(_word(found)) == IGNORE
        return is_aside and self._find([key], key) is not None

    @property
    def has_words(self) -> bool:
        return bool(self._words)

    def word(self, text: str, *scopes: str) -> tuple[str, bool] | None:
        """Our word for a cell's, and whether that was said of this very column."""
        for key in [*(f"{exact(scope)}!{_word(text)}" for scope in scopes), _word(text)]:
            if key in self._words:
                theirs, ours = self._words[key]
                self._words_met.add(theirs)
                return ours, key != _word(text)
        return None

    def convention(self, name: str) -> str | None:
        """The kept answer to a doubt about dates, cPRA or decimal marks."""
        if value := self.kept.conventions.get(name):
            self.recalled[f"{name} {value}"] = None
        return value

    def unmatched(self) -> list[tuple[str, str]]:
        """The option and the left side of each mapping of this load that met nothing."""
        columns = self.options.column_map.items()
        return [
            *(("column_map", it) for it, ours in columns if self._is_idle(it, ours)),
            *(("value_map", it) for it in self.options.value_map if it not in self._words_met),
        ]

    def _is_idle(self, theirs: str, ours: str) -> bool:
        met = self._given[_key(theirs)][0] in self._keeping
        return not met and STANDINGS.get(_word(ours)) != IGNORE

    def to_keep(self) -> Layout:
        columns = {k: v for k, v in self.kept.column_map.items() if k not in self._superseded}
        for entries in self._keeping.values():
            columns |= {theirs: ours.strip() or IGNORE for theirs, ours in entries.items()}
        said = {name: getattr(self.options, name) for name in CONVENTIONS}
        conventions = {name: it or self.kept.conventions.get(name) for name, it in said.items()}
        return Layout(
            dict(_by_key(columns).values()),
            dict(self._words.values()),
            {name: value for name, value in conventions.items() if value},
        )

    @cached_property
    def _texts(self) -> list[tuple[Sheet, set[str]]]:
        """Whatever may be a header, in each sheet."""
        found = []
        for sheet in self.sheets:
            rows = [set(map(exact, texts_of(row))) for row in sheet.rows[: limits.HEADER_ROW]]
            found.append((sheet, {text for row in rows if len(row - {""}) > 1 for text in row}))
        return found

    def _is_header(self, text: str) -> bool:
        return any(exact(text) in texts for _, texts in self._texts)


def _moves(selector: str) -> bool:
    """Whether it names a letter or a row, which may hold something else next time."""
    return re.fullmatch(r"(?i)(.*!)?\s*([a-z]{1,2}|row ?[0-9]+)\s*", selector) is not None


def _may_be_data(labels: list[Label]) -> bool:
    headers = [label.header for label in labels]
    return not any(map(recognise, headers)) and any(re.search("[0-9]", it) for it in headers)


def _scopes(sheet: Sheet) -> list[str]:
    file = PurePath(sheet.file)
    own = [f"{file.name}!{sheet.name}", sheet.name] if sheet.name else []
    return [*own, file.name] + [file.stem] * (not sheet.name)


def _meaning(header: str, ours: str) -> Meaning | None:
    if STANDINGS.get(_word(ours)) == IGNORE:
        return Meaning(IGNORE, mapped=True)
    if (meaning := recognise(ours)) is None:
        raise UsageError(
            f"{header!r} is a column, and only a sheet or a heading can be mapped to {ours!r}.",
            option="column_map",
        )
    unit = meaning.unit or unit_in(header, meaning.column)
    nth = meaning.nth or numbered_donor(header)[0] * (meaning.column in OF_A_DONOR)
    return Meaning(meaning.column, unit, meaning.locus, mapped=True, nth=nth)


def _by_key(column_map: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    for theirs, ours in column_map.items():
        if _word(ours) not in STANDINGS and recognise(ours) is None:
            names = dict.fromkeys(column.name for column in COLUMNS if not column.of_export)
            raise UsageError(
                f"{option('column_map', {theirs: ours})}: there is no column {ours!r}. "
                f"Use ignore, or one of {', '.join(names)}.",
                option="column_map",
            )
    return {_key(theirs): (theirs, ours) for theirs, ours in column_map.items()}
