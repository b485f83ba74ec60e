import pytest

PAIRS = """\
patient_id,donor_id,patient_blood,donor_blood
A,dA,A,O
B,dB,A,O
C,dC,A,O
X,dX,A,O
X,dX2,A,O
Y,dY,A,O
Y,dY2,A,O
Z,dZ,A,O
,N,,O
"""
LINKS = ["dA,B", "dB,C", "dC,A", "dB,A", "N,X", "dX,Y", "dY,Z"]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "pairs.csv").write_text(PAIRS)
    links = "".join(f"{link},yes\n" for link in LINKS)
    (tmp_path / "links.csv").write_text("donor_id,patient_id,compatible\n" + links)
    return [tmp_path / "pairs.csv", tmp_path / "links.csv"]


@pytest.fixture
def run(registry, files):
    """Exchange 1 is the cycle A, B, C. Exchange 2 is the chain N, X, Y, Z."""
    registry.load(files, "k", compatibility="listed")
    return registry.match("k", "optimal")


@pytest.fixture
def load(registry, tmp_path):
    """Load a header and rows into a pool."""

    def load(*lines, pool="k", **options):
        (tmp_path / "sheet.csv").write_text("\n".join(lines) + "\n")
        return registry.load(tmp_path / "sheet.csv", pool, **options)

    return load


@pytest.fixture
def statuses(registry):
    """Of everyone who is not simply active. An orphan's has a star."""

    def statuses(pool="k"):
        people = registry.people(pool).everyone()
        shown = {it.id: it.status + "*" * bool(getattr(it, "orphan", None)) for it in people}
        return {id: status for id, status in shown.items() if status != "active"}

    return statuses
