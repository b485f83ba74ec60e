"""Parsing each file once, by its format, together with the files that belong beside it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath

from registry.intake import limits
from registry.intake.batch import Batch
from registry.intake.faults import Findings, quoted, refusal
from registry.intake.files.inputs import Input, name_of, read_bytes, unpacked_name
from registry.intake.files.text import decode
from registry.intake.options import ReadOptions
from registry.intake.sheets.sheet import Sheet
from registry.intake.tables.headers import key_of, recognise
from registry.model.errors import Fault, Place

GraphReader = Callable[[ReadOptions, Batch, Findings], None]

_COMPANIONS = {".wmd": ".dat", ".input": ".ndds"}
_BESIDE = ("links", "antibodies", "hospitals", "settings")


@dataclass
class Parsed:
    """What the files hold. Reading it changes none of it, so it can be read again."""

    books: list[list[Sheet]] = field(default_factory=list)  # the sheets of each file of tables
    graphs: list[GraphReader] = field(default_factory=list)
    uploaded: set[str] = field(default_factory=set)  # names that are no paths
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class _Parser:
    files: list[Input]
    encoding: str | None
    code_page: str | None
    content_of: Callable[[Input], bytes]
    findings: Findings = field(default_factory=Findings)
    parsed: Parsed = field(default_factory=Parsed)
    seen: set[object] = field(default_factory=set)

    def parse(self) -> Parsed:
        companions = self._match_companions()
        for file in [*self.files, *companions]:
            if _ending(file) not in _COMPANIONS.values():
                self._parse_once(file, companions.get(file))
        self.parsed.uploaded = {file.name for file in self.files if not isinstance(file, Path)}
        self.parsed.faults, self.parsed.warnings = self.findings.faults, self.findings.warnings
        return self.parsed

    def _beside(self, file: Input, *endings: str) -> Input | None:
        """An upload's neighbours are the other uploads, and never a file on this machine."""
        plain = unpacked_name(file)
        names = [plain.with_suffix(ending) for ending in endings] if plain.name else []
        if isinstance(file, Path):
            return next((Path(name) for name in names if Path(name).is_file()), None)
        return next((other for other in self.files if PurePath(name_of(other)) in names), None)

    def _match_companions(self) -> dict[Input, Input]:
        """Each .wmd or .input that has a .dat or .ndds, whether named or lying beside it."""
        matched: dict[Input, Input] = {}
        for main_ending, ending in _COMPANIONS.items():
            mains = [file for file in self.files if _ending(file) == main_ending]
            named = list(dict.fromkeys(file for file in self.files if _ending(file) == ending))
            for file in named:
                alike = [m for m in mains if unpacked_name(m).stem == unpacked_name(file).stem]
                only = mains if len(mains) == len(named) == 1 else []
                owners = alike or only or [*filter(None, [self._beside(file, *_any(main_ending))])]
                matched |= dict.fromkeys(owners, file)
                if not owners:
                    self.findings.fault(
                        f"A {ending} file only goes with a {main_ending} file, and there is none.",
                        f"Name the {main_ending} file too. If this is a table, rename it to .csv.",
                        Place(name_of(file)),
                    )
            for main in mains:
                if main not in matched and (found := self._beside(main, *_any(ending))):
                    matched[main] = found
        return matched

    def _parse_once(self, file: Input, companion: Input | None = None) -> None:
        if (identity := _identity(file)) not in self.seen:
            self.seen.add(identity)
            with self.findings.carrying_on():
                self._parse_file(file, companion)

    def _text(self, file: Input, data: bytes | None = None) -> tuple[str, str]:
        data, name = data or self.content_of(file), name_of(file)
        return name, decode(data, name, self.encoding, self.findings, self.code_page)

    def _parse_file(self, file: Input, companion: Input | None) -> None:
        data, ending = self.content_of(file), _ending(file)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from registry.intake.sheets.workbooks import read_workbook

            self._add_book(file, read_workbook(data, name_of(file)))
            return
        name, text = self._text(file, data)
        del data
        start = "" if ending in (".csv", ".tsv") else text[:1000].lstrip()[:1]
        if ending in _COMPANIONS:
            from registry.intake.graphs.edge_list import read_input
            from registry.intake.graphs.preflib import read_wmd

            beside = self._text(companion) if companion else None
            read = partial(read_wmd if ending == ".wmd" else read_input, name, text, beside)
            self.parsed.graphs.append(lambda _, batch, findings: read(batch, findings))
        elif ending in (".json", ".xml", ".yaml", ".yml") or start in ("{", "<"):
            from registry.intake.files.documents import load_json, load_yaml
            from registry.intake.graphs.kep import load_xml, read_kep

            load = load_xml if ending == ".xml" or start == "<" else load_json
            document = (load_yaml if ending in (".yaml", ".yml") else load)(text, name)
            self.parsed.graphs.append(partial(read_kep, document, name))
        else:
            from registry.intake.sheets.delimited import read_delimited

            self._add_book(file, [read_delimited(text, name, recognise)])

    def _add_book(self, file: Input, sheets: list[Sheet]) -> None:
        """An exported pool.csv names its other tables, lest a block be lost with one."""
        self.parsed.books.append(sheets)
        for sheet in sheets:
            place = sheet.place(column="read_with")
            for word in _tables_named(sheet):
                if word not in _BESIDE:
                    fix = f"Use {', '.join(_BESIDE)}."
                    raise refusal(f"{quoted(word)} is not a table.", fix, place)
                ending = f".{word}{unpacked_name(file).suffix}"
                if other := self._beside(file, ending):
                    self._parse_once(other)
                else:
                    self.findings.fault(
                        f"The pool's {word} are in {unpacked_name(file).stem}{ending}, which is "
                        "not beside this file.",
                        "Put it there, since the pool is incomplete without it.",
                        place,
                    )


class Prepared:
    """Files that have been read and parsed, so that no lock need be held meanwhile."""

    def __init__(self, files: list[Input], encoding: str | None = None) -> None:
        self.names = tuple(PurePath(name_of(file)).name for file in files)
        self._files = files
        self._contents: dict[Input, bytes] = {}
        self._parsed: dict[tuple[str | None, str | None], Parsed] = {}
        self.parsed(encoding)

    def parsed(self, encoding: str | None, code_page: str | None = None) -> Parsed:
        """They are parsed again only if the text is to be decoded another way."""
        first = self._parsed.get((encoding, None))
        key = encoding, code_page if first is None or first.warnings or first.faults else None
        if key not in self._parsed:
            self._parsed[key] = parse(self._files, *key, self._content_of)
        return self._parsed[key]

    def _content_of(self, file: Input) -> bytes:
        if file not in self._contents:
            self._contents[file] = read_bytes(file)
        return self._contents[file]


def parse(
    files: list[Input],
    encoding: str | None,
    code_page: str | None = None,
    content_of: Callable[[Input], bytes] = read_bytes,
) -> Parsed:
    """`code_page` is for text that is not UTF-8, where no `encoding` is named."""
    return _Parser(files, encoding, code_page, content_of).parse()


def _ending(file: Input) -> str:
    return unpacked_name(file).suffix.lower()


def _any(ending: str) -> tuple[str, ...]:
    return ending, ending.upper(), f"{ending}.xz"


def _identity(file: Input) -> object:
    if not isinstance(file, Path):
        return file
    try:
        status = file.stat()
        return status.st_dev, status.st_ino or file.resolve()
    except (OSError, ValueError):
        return file  # read_bytes says what is wrong


def _tables_named(sheet: Sheet) -> list[str]:
    for at, header in enumerate(sheet.rows[: limits.HEADER_ROW]):
        for index, cell in enumerate(header):
            if isinstance(cell, str) and cell[:4].lower() == "read" and key_of(cell) == "readwith":
                below = {str(row[index]) for row in sheet.rows[at:] if len(row) > index} - {cell}
                return sorted({word for text in below for word in text.lower().split()})
    return []
