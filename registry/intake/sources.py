"""Telling each file's format, and finding the files that belong beside it."""

from collections.abc import Iterable
from pathlib import Path

from registry.intake.batch import Batch
from registry.intake.faults import Report, quoted, refusal
from registry.intake.files import decode, read_bytes
from registry.intake.headers import Vocabulary
from registry.intake.layout import find_table, is_notes
from registry.intake.options import ReadOptions
from registry.intake.rows import Layout
from registry.intake.sheet import Sheet
from registry.model.errors import Place

_COMPANIONS = {".wmd": ".dat", ".input": ".ndds"}
_BESIDE = ("links", "hospitals", "settings")


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".xz" else path


def _ending(path: Path) -> str:
    return _unpacked(path).suffix.lower()


def _beside(path: Path, ending: str) -> Path | None:
    names = (ending, ending.upper(), f"{ending}.xz")
    return next((p for name in names if (p := _unpacked(path).with_suffix(name)).is_file()), None)


class Sources:
    """Reads graph formats into the batch, and gathers the tables of the others in `layouts`."""

    def __init__(self, options: ReadOptions, batch: Batch, report: Report) -> None:
        self.options, self.batch, self.report = options, batch, report
        self.vocabulary = Vocabulary(options.column_map)
        self.layouts: list[Layout] = []
        self._seen: set[object] = set()

    def read(self, paths: list[Path]) -> None:
        companions = self._match_companions(paths)
        for path in [*paths, *companions]:
            if _ending(path) not in _COMPANIONS.values():
                self._read_once(path, companions.get(path))

    def _match_companions(self, paths: list[Path]) -> dict[Path, Path]:
        """Each .wmd or .input that has a .dat or .ndds, whether named or lying beside it."""
        matched: dict[Path, Path] = {}
        for main_ending, ending in _COMPANIONS.items():
            mains = [path for path in paths if _ending(path) == main_ending]
            named = list(dict.fromkeys(path for path in paths if _ending(path) == ending))
            for path in named:
                alike = [main for main in mains if _unpacked(main).stem == _unpacked(path).stem]
                only = mains if len(mains) == len(named) == 1 else []
                owners = alike or only or list(filter(None, [_beside(path, main_ending)]))
                matched |= dict.fromkeys(owners, path)
                if not owners:
                    self.report.incomplete = True
                    self.report.fault(
                        f"A {ending} file only goes with a {main_ending} file, and there is none.",
                        f"Name the {main_ending} file too. If this is a table, rename it to .csv.",
                        Place(str(path)),
                    )
            for main in mains:
                if main not in matched and (found := _beside(main, ending)):
                    matched[main] = found
        return matched

    def _read_once(self, path: Path, companion: Path | None = None) -> None:
        try:
            status = path.stat()
            identity: object = (status.st_dev, status.st_ino or path.resolve())
        except (OSError, ValueError):
            identity = path  # read_bytes says what is wrong
        if identity not in self._seen:
            self._seen.add(identity)
            with self.report.carrying_on():
                self._read_file(path, companion)

    def _text(self, path: Path, data: bytes | None = None) -> tuple[str, str]:
        data = data or read_bytes(path)
        return str(path), decode(data, str(path), self.options.encoding, self.report)

    def _read_file(self, path: Path, companion: Path | None) -> None:
        data, ending = read_bytes(path), _ending(path)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from registry.intake.workbooks import read_workbook

            self._add_tables(path, read_workbook(data, str(path)))
            return
        file, text = self._text(path, data)
        del data
        if ending in _COMPANIONS:
            from registry.intake.edge_list import read_input
            from registry.intake.preflib import read_wmd

            beside = self._text(companion) if companion else None
            read = read_wmd if ending == ".wmd" else read_input
            read(file, text, beside, self.batch, self.report)
            return
        start = "" if ending in (".csv", ".tsv") else text[:1000].lstrip()[:1]
        if ending in (".json", ".xml", ".yaml", ".yml") or start in ("{", "<"):
            from registry.intake.documents import load_json, load_yaml
            from registry.intake.kep import load_xml, read_kep

            load = load_xml if ending == ".xml" or start == "<" else load_json
            document = (load_yaml if ending in (".yaml", ".yml") else load)(text, file)
            read_kep(document, file, self.options, self.batch, self.report)
        else:
            from registry.intake.delimited import read_delimited

            self._add_tables(path, [read_delimited(text, file, self.vocabulary)])

    def _add_tables(self, path: Path, sheets: Iterable[Sheet]) -> None:
        tables: list[Layout] = []
        others: list[Sheet] = []
        faults = len(self.report.faults)
        for sheet in sheets:
            with self.report.carrying_on():
                if layout := find_table(sheet, self.vocabulary, self.report):
                    tables.append(layout)
                elif sheet.rows:
                    others.append(sheet)
        if not tables and len(self.report.faults) == faults:
            first = " | ".join(map(str, others[0].rows[0][:20])) if others else ""
            raise refusal(
                f"No table was found: no row names patient_id or donor_id. The first is "
                f"{quoted(first)}.",
                "Add a header, with commas, semicolons or tabs between its names, or give --map "
                '"Their name=patient_id".',
                Place(str(path)),
            )
        for sheet in others:
            if not is_notes(sheet):
                self.report.warn(
                    "Not read, since it has no header that Graft knows.", sheet.place()
                )
        self.layouts += tables
        for layout in tables:
            self._read_beside(path, layout)

    def _read_beside(self, path: Path, layout: Layout) -> None:
        """An exported pool.csv names its other tables, lest a blocked gift be lost with one."""
        words: set[str] = set()
        for index, header in enumerate(layout.headers):
            if (meaning := self.vocabulary.meaning(header)) and meaning.column == "read_with":
                words |= {word for row in layout.rows for word in str(row[index]).lower().split()}
        plain = _unpacked(path)
        for word in sorted(words):
            place = layout.sheet.place(column="read_with")
            if word not in _BESIDE:
                raise refusal(
                    f"{quoted(word)} is not a table.", f"Use {', '.join(_BESIDE)}.", place
                )
            other = plain.with_suffix(f".{word}{plain.suffix}")
            if other.exists():
                self._read_once(other)
            else:
                self.report.incomplete = True
                self.report.fault(
                    f"The pool's {word} are in {other.name}, which is not beside this file.",
                    "Put it there, since the pool is incomplete without it.",
                    place,
                )
