"""The virtual crossmatch: how often it is wrong, how often it says review, and what it costs.

python -m benchmarks.crossmatch [--against CHECKOUT] [rates] [speed] [beads]

It reads the public HLA tables in ../shared/hla. CHECKOUT is another version, such as the last
release, to set beside this one.
"""

import argparse
import csv
import json
import os
import random
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks import hla_sweeps as sweeps
from benchmarks.harness import GRAFT, compile_source, print_table, run_command, verdict

HERE = Path(__file__).parents[1]
Rows = Iterator[Sequence[object]]
_PAIRS, _BEADS, _ROUNDS = 2000, 200, 7

# These run in either checkout, so they use only names that both have.
_READ = """
import sys, time
import registry.clinical.hla, registry.intake.reader
from registry.workflow.loading import read_files
start = time.process_time()
read_files(sys.argv[1])
print(time.process_time() - start, time.process_time())
"""
_READ_BEADS = """
import sys, time
import registry.clinical.hla, registry.intake.reader
from registry.workflow.loading import ReadOptions, read_files
start = time.process_time()
edges = read_files(sys.argv[1:], options=ReadOptions(settings={"mfi_cutoff": "1500"})).edges
print(time.process_time() - start, len(edges))
"""
_NOT_CLEAR = """
import json, sys
from registry.clinical.hla import Crossmatcher
from registry.model import Settings
check, cases = Crossmatcher(Settings()).check, json.load(open(sys.argv[1]))
print(100 * sum(check(*case)[0] != "clear" for case in cases) / len(cases))
"""


def run_in(checkout: Path, program: str, *arguments: Path) -> list[float]:
    command = [sys.executable, "-P", "-c", program, *arguments]
    output = run_command(command, {**os.environ, "PYTHONPATH": str(checkout)}).output
    return [float(word) for word in output.split()]


def rates(folder: Path, other: Path | None) -> None:
    from registry.clinical.hla import Crossmatcher
    from registry.model import Settings

    def swept() -> Rows:
        built_in = Crossmatcher(Settings())
        for name, sweep in sweeps.SWEEPS.items():
            wrong, count = sweeps.wrongly_clear(built_in, sweep(sweeps.catalogued()))
            yield f"Catalogued alleles: {name}, both ways", len(wrong), count, verdict(not wrong)
        with_hats = Crossmatcher(Settings().with_values({"hla_table": sweeps.HATS_FILES}))
        firm = sweeps.against_antigens(it for it in sweeps.proteins() if it.firm)
        wrong, count = sweeps.wrongly_clear(with_hats, firm)
        yield "Firm alleles, with HATS: antigen, both ways", len(wrong), count, verdict(not wrong)

    print_table(("Sweep", "Wrongly clear", "Of", "Target: none"), swept())
    cases = sweeps.lists_that_donors_lack()
    (folder / "cases.json").write_text(json.dumps(cases))
    ours, *theirs = (run_in(it, _NOT_CLEAR, folder / "cases.json")[0] for it in (HERE, other) if it)
    header = ("1000 Genomes donors", "Not clear, %", "Other checkout, %", "Target: 3.3%")
    row = f"{len(cases):,} lists of ten", ours, theirs[0] if theirs else "-", verdict(ours <= 3.3)
    print_table(header, [row])


def real_typings() -> list[str]:
    with (sweeps.HLA / "1000g_hla_panel.csv").open(encoding="utf-8") as file:
        return [row["donor_hla"] for row in csv.DictReader(file)]


def bead_names() -> list[str]:
    """The commonest alleles of the real typings."""
    words = " ".join(real_typings()).replace("/", " ").split()
    counts = {it: words.count(it) for it in sorted(set(words)) if it[-1].isdigit()}
    return sorted(counts, key=lambda it: -counts[it])[:_BEADS]


def pairs(count: int, antibodies: Sequence[str]) -> Rows:
    rng, typings = random.Random(1), real_typings()
    people = "patient_id", "donor_id", "patient_blood", "donor_blood", "patient_hla", "donor_hla"
    yield *people, "unacceptable_antigens"
    for index in range(count):
        bloods = rng.choices(("O", "A", "B", "AB"), (48, 34, 14, 4), k=2)
        listed = rng.sample(antibodies, min(len(antibodies), rng.choice((0, 0, 2, 5, 10, 25))))
        yield f"P{index}", f"D{index}", *bloods, *rng.sample(typings, 2), " ".join(listed) or "none"


def write(path: Path, rows: Rows) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def speed(folder: Path, other: Path | None) -> None:
    """Each read is a new process, and the checkouts take turns. The least CPU time counts."""
    antigens = sorted({name for _, it in sweeps.lists_that_donors_lack(1) for name in it.split()})

    def timed() -> Rows:
        for name, antibodies in (("antigen", antigens), ("allele", bead_names())):
            path = write(folder / "pairs.csv", pairs(_PAIRS, antibodies))
            rounds = [
                [run_in(it, _READ, path) for it in (HERE, other or HERE)] for _ in range(_ROUNDS)
            ]
            for part, label in enumerate(("", ", with imports")):
                ours, theirs = (min(it[side][part] for it in rounds) for side in (0, 1))
                ratio = ours / theirs
                yield f"Antibodies by {name}{label}", ours, theirs, ratio, verdict(ratio <= 1.5)

    header = "Seconds", "Other checkout", "Ratio", "Target: 1.5"
    print_table((f"Reading and crossmatching {_PAIRS:,} pairs", *header), timed())


def beads(folder: Path, other: Path | None) -> None:
    """Loads new pools into the registry that `graft` connects to. Their edges, which must be
    stored too, grow with the square of the patients."""
    names, rng = bead_names(), random.Random(1)

    def table(count: int) -> Rows:
        yield "patient_id", "antibody", "mfi", "serum_date"
        for index in range(count):
            share = rng.choice((0, 0.02, 0.1, 0.4))
            for name in names:
                mfi = rng.randrange(2000, 20000) if rng.random() < share else rng.randrange(900)
                yield f"P{index}", name, mfi, "2026-06-01"

    def load(count: int) -> list[float]:
        files = (
            write(folder / "pairs.csv", pairs(count, ())),
            write(folder / "beads.csv", table(count)),
        )
        pool = f"beads-{count}-{folder.name}"
        done = run_command([GRAFT, "load", *files, "--pool", pool, "--set", "mfi_cutoff=1500"])
        return [done.seconds, done.peak_mb, *run_in(HERE, _READ_BEADS, *files)]

    load(1)  # starts the database
    few, many = load(_PAIRS // 10), load(_PAIRS)
    labels = "Seconds to load", "Peak memory, MB", "Seconds to read and crossmatch", "Edges"
    sizes = (f"{count * _BEADS:,} rows" for count in (_PAIRS // 10, _PAIRS))
    rows = ([label, a, b, b / a] for label, a, b in zip(labels, few, many, strict=True))
    print_table((f"{_BEADS} beads for each patient", *sizes, "Ratio"), rows)
    print(f"\nUnder 1 GB: {verdict(many[1] < 1024)}.")


def main() -> None:
    parts = {it.__name__: it for it in (rates, speed, beads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    arguments = parser.parse_args()
    compile_source()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.parts or parts:
            parts[name](Path(folder), arguments.against)


if __name__ == "__main__":
    main()
