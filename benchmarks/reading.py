"""How reading grows with the rows, and what formatted empty rows cost.

python -m benchmarks.reading [--against CHECKOUT]

With CHECKOUT, such as the last release, it times the same files in both versions instead.
"""

import argparse
import csv
import json
import lzma
import random
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

import openpyxl
from openpyxl.styles import PatternFill

from benchmarks.crossmatch import HERE, run_in
from benchmarks.harness import (
    PUBLIC_POOLS,
    compile_source,
    print_table,
    run_command,
    seconds,
    verdict,
)
from registry.intake import read_pool
from registry.model import hla

Work = Callable[[], object]

_READ = """
import sys, time
from registry.intake import read_pool
from registry.model import hla
while time.process_time() < 1.5:
    for name in ("_typing", "_listed"):  # no read may gain by the last one's cells
        getattr(getattr(hla, name, None), "cache_clear", int)()
    start = time.process_time()
    read_pool(sys.argv[1:], "benchmark")
    print(time.process_time() - start)
"""
LAST_ROW = 1_048_576
LOCI = {"A": (1, 2, 3, 11, 24, 26, 68), "B": (7, 8, 18, 27, 35, 44, 51), "DR": (1, 4, 7, 11, 15)}
HEADER = (
    *("patient_id", "donor_id", "patient_blood", "donor_blood", "hospital", "cpra", "donor_age"),
    *("registered", "donor_hla", "unacceptable_antigens"),
)


def typed_pairs(count: int) -> Iterator[tuple[object, ...]]:
    rng = random.Random(count)
    antigens = [f"{locus}{number}" for locus in LOCI for number in LOCI[locus]]
    yield HEADER
    for index in range(count):
        typing = [f"{locus}{number}" for locus in LOCI for number in rng.sample(LOCI[locus], 2)]
        yield (
            *(f"P{index}", f"D{index}", *rng.choices(("O", "A", "B", "AB"), k=2)),
            *(f"Hospital {index % 12}", round(rng.uniform(1, 100), 1), rng.randint(20, 70)),
            date(2022, 1, 1) + timedelta(rng.randrange(1000)),
            *(" ".join(typing), " ".join(rng.sample(antigens, rng.randrange(6))) or "none"),
        )


def write_csv(path: Path, rows: Iterator[tuple[object, ...]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def write_links(path: Path) -> Path:
    rows = ((f"D{d}", f"P{p}", (d * p) % 100) for d in range(1000) for p in range(1000))
    return write_csv(path, iter([("donor_id", "patient_id", "score"), *rows]))


def with_unread_columns(count: int) -> Iterator[tuple[object, ...]]:
    """What a real sheet has besides. Each such column must be looked through."""
    rng, rows = random.Random(count), typed_pairs(count)
    yield *next(rows), "Name", "Date of birth", "Sex", "Notes"
    for row in rows:
        name = " ".join("".join(rng.choices("aeioulmnrst", k=6)).title() for _ in range(2))
        born = date(1950, 1, 1) + timedelta(rng.randrange(18_000))
        note = rng.choice(("", "", f"seen in clinic on {rng.randint(1, 28)} May, with {name}"))
        yield *row, name, born, rng.choice("FM"), note


def write_workbook(path: Path, count: int, formatted: bool = False) -> Path:
    """`formatted` is what a spreadsheet saves for whole columns, and a used range to the end."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in typed_pairs(count):
        sheet.append(list(row))
    for letter in "ABCDEFGHIJ" if formatted else "":
        fill = PatternFill("solid", fgColor="FFFFCC")
        sheet.column_dimensions[letter].fill = sheet[f"{letter}{LAST_ROW}"].fill = fill
    book.save(path)
    return path


def with_every_row_written(source: Path, path: Path, count: int) -> Path:
    """The same workbook with a formatted empty cell stored in each of its million rows."""
    rows = b"".join(
        b'<row r="%d"><c r="A%d" s="1"/></row>' % (n, n) for n in range(count + 2, LAST_ROW + 1)
    )
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    return path


def reading(*paths: Path) -> Work:
    def read() -> None:
        hla._typing.cache_clear()
        hla._listed.cache_clear()
        read_pool(paths, "benchmark")

    return read


def compared(title: str, work: Work, peer: Work, most: float = 0, repeats: int = 7) -> list[object]:
    """The two take turns, so that a busy moment slows both."""
    turns = [(seconds(work, 1), seconds(peer, 1)) for _ in range(repeats)]
    ours, theirs = map(min, zip(*turns, strict=True))
    target = (f"at most {most:g}", verdict(ours / theirs <= most)) if most else ("none", "")
    return [title, f"{ours:.3f} s", f"{theirs:.3f} s", ours / theirs, *target]


def measurements(folder: Path) -> Iterator[list[object]]:
    # Linear growth is a ratio of 10, and no slower is a ratio of 1; the rest allows for noise.
    small, large = (write_csv(folder / f"{n}.csv", typed_pairs(n)) for n in (300, 3000))
    yield compared("CSV, 3,000 rows against 300", reading(large), reading(small), 12)
    small, tidy = (write_workbook(folder / f"{n}.xlsx", n) for n in (300, 3000))
    yield compared(".xlsx, 3,000 rows against 300", reading(tidy), reading(small), 12)
    yield compared(
        ".xlsx, 3,000 rows, against openpyxl's bare cell values",
        reading(tidy),
        lambda: list(openpyxl.load_workbook(tidy, read_only=True).worksheets[0].values),
    )
    formatted = write_workbook(folder / "formatted.xlsx", 3000, formatted=True)
    title = "3,000 rows, columns formatted down to row 1,048,576, against tidy"
    yield compared(title, reading(formatted), reading(tidy), 1.1)
    written = with_every_row_written(tidy, folder / "written.xlsx", 3000)
    title = "3,000 rows, a formatted cell stored in each of a million rows, against tidy"
    yield compared(title, reading(written), reading(tidy), 1.1)

    links = write_links(folder / "links.csv")
    yield compared(
        "A million links, against splitting them with csv.reader",
        reading(large, links),
        lambda: sum(map(len, csv.reader(links.read_text().splitlines()))),
        repeats=2,
    )
    if (graph := PUBLIC_POOLS / "uk2000.json.xz").is_file():
        yield compared(
            "uk2000.json.xz, against unpacking it and json.loads",
            reading(graph),
            lambda: json.loads(lzma.decompress(graph.read_bytes())),
            repeats=3,
        )


def against(other: Path, folder: Path) -> Iterator[list[object]]:
    """Each checkout reads in processes of its own, in turns. The least CPU time counts."""
    pairs, tidy = write_csv(folder / "a.csv", typed_pairs(3000)), folder / "a.xlsx"
    cases = {
        "CSV, 3,000 rows": [pairs],
        "CSV, with four unread columns": [write_csv(folder / "b.csv", with_unread_columns(3000))],
        ".xlsx, 3,000 rows": [write_workbook(tidy, 3000)],
        ".xlsx, a million formatted rows": [with_every_row_written(tidy, folder / "b.xlsx", 3000)],
        "A million links": [pairs, write_links(folder / "links.csv")],
        "uk2000.json.xz": [PUBLIC_POOLS / "uk2000.json.xz"],
    }
    for title, paths in cases.items():
        if all(map(Path.is_file, paths)):
            turns = [[run_in(it, _READ, *paths) for it in (HERE, other)] for _ in range(3)]
            ours, theirs = (min(min(it[side]) for it in turns) for side in (0, 1))
            first, before = (min(it[side][0] for it in turns) for side in (0, 1))
            ratio = ours / theirs
            yield [
                title,
                f"{ours:.3f} s",
                f"{theirs:.3f} s",
                ratio,
                verdict(ratio <= 1.3),
                first / before,
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    if other := parser.parse_args().against:
        compile_source()
        with tempfile.TemporaryDirectory() as folder:
            columns = "Reading", "Time", "Other checkout", "Ratio", "Target: 1.3", "At first read"
            print_table(columns, against(other, Path(folder)))
        return
    # First, since a child's peak counts what this process held when it started the child.
    peak = None
    if (graph := PUBLIC_POOLS / "uk2000.json.xz").is_file():
        script = "import sys; from registry.intake import read_pool; read_pool(sys.argv[1], 'p')"
        peak = run_command([sys.executable, "-c", script, graph]).peak_mb
    with tempfile.TemporaryDirectory() as folder:
        header = ("Reading", "Time", "Compared with", "Ratio", "Target", "Result")
        print_table(header, measurements(Path(folder)))
    if peak:
        print(
            f"\nReading uk2000.json.xz peaks at {peak:.0f} MB (under 1 GB: {verdict(peak < 1024)})."
        )


if __name__ == "__main__":
    main()
