import os
import stat

import pytest

from registry.model import GraftError
from registry.reports.files import atomic_write, csv_safe, write_files

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@a", "\tx", "\rx", "'=1", "''-1"])
def test_what_a_spreadsheet_would_run_is_escaped(text):
    assert csv_safe(text) == "'" + text


@pytest.mark.parametrize("value", ["P1", "'t Hooft", "a=b", "", -1, -0.5, None])
def test_other_values_stay(value):
    assert csv_safe(value) == value


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "pool.csv"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [(it, it.read_bytes()) for it in tmp_path.iterdir()] == [(path, b"old")]


def test_files_that_belong_together_are_written_all_or_none(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(GraftError, match="folder"):
        write_files({tmp_path / name: lambda file: file.write(b"x") for name in "abc"})
    assert [it.name for it in tmp_path.iterdir()] == ["b"]


def test_a_missing_folder_is_a_clear_error(tmp_path):
    refusal = pytest.raises(GraftError, match=r"Cannot write .*pool\.csv.*folder exists")
    with refusal, atomic_write(tmp_path / "nowhere" / "pool.csv"):
        pass


@posix
@pytest.mark.parametrize(("private", "expected"), [(True, 0o600), (False, 0o640)])
def test_a_replaced_file_keeps_its_mode_unless_private(tmp_path, private, expected):
    path = tmp_path / "backup"
    path.touch()
    path.chmod(0o640)
    with atomic_write(path, private=private) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
    assert stat.S_IMODE(path.stat().st_mode) == expected


@posix
def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    with atomic_write(tmp_path / "link") as file:
        file.write(b"x")
    assert (tmp_path / "real").read_bytes() == b"x"
