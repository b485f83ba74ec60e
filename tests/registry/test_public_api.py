import re
import subprocess
import sys
from pathlib import Path

import pytest

import registry
from tests.shared import SAMPLES

ROOT = Path(__file__).parents[2]


def python(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    return done.stdout + done.stderr


def test_every_public_name_is_there_and_none_is_imported_early(tmp_path):
    assert all(callable(getattr(registry, name)) for name in registry.__all__)
    loaded = "import sys; print([it for it in ('neo4j', 'highspy', 'numpy') if it in sys.modules])"
    assert python(f"import registry; {loaded}", tmp_path) == "[]\n"
    assert "neo4j" not in python(f"from registry import read_pool, solve; {loaded}", tmp_path)


def test_the_docs_import_nothing_deeper():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    deep = re.compile(r"^(?:from|import) registry\.\w+", re.MULTILINE)
    assert [(page.name, it) for page in pages for it in deep.findall(page.read_text())] == []


def test_read_pool_makes_the_clinical_checks(tmp_path):
    file = tmp_path / "pairs.csv"
    file.write_text(
        "patient_id,donor_id,patient_blood,donor_blood,compatible_pair\nP1,D1,O,A,yes\n"
    )
    with pytest.raises(registry.GraftError, match="blood"):
        registry.read_pool([file])


@pytest.mark.parametrize(
    "call",
    [
        lambda pool: registry.solve("kidney.csv", "optimal"),
        lambda pool: registry.solve(pool, "best"),
        lambda pool: registry.solve(pool, "optimal", max_cycle="three"),
        lambda pool: registry.solve(pool, "optimal", max_cycles=3),
        lambda pool: registry.solve(pool, "priority", max_cycle=3),
        lambda pool: registry.solve(pool, "liver"),
        lambda pool: registry.read_pool(["missing.csv"]),
        lambda pool: registry.read_pool([]),
        lambda pool: registry.read_pool([SAMPLES / "kidney.csv"], organ="heart"),
        lambda pool: registry.generate("nobody", pairs=10, seed=1),
        lambda pool: registry.simulate("nothing"),
        lambda pool: registry.crossmatch("A2 ??", "A1"),
        lambda pool: registry.Actor(""),
    ],
)
def test_a_refusal_is_a_graft_error_that_names_no_flag(call):
    with pytest.raises(registry.GraftError) as refusal:
        call(registry.read_pool(SAMPLES / "kidney.csv"))
    assert not re.search(r"--\w", str(refusal.value))


@pytest.mark.parametrize(
    ("package", "use"),
    [("mechanisms", "solve(read_pool(FILE), 'priority')"), ("cypher", "Registry")],
)
def test_a_file_that_shadows_one_of_our_packages_is_named(tmp_path, package, use):
    (tmp_path / f"{package}.py").touch()
    code = f"from registry import *; FILE = {str(SAMPLES / 'kidney.csv')!r}; {use}"
    assert f"{package}.py shadows Graft's own package" in python(code, tmp_path)
