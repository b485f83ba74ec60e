"""Writing files whole or not at all, and keeping text from being taken for a formula."""

import os
import re
import secrets
import stat
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO, TypeVar

from registry.model import GraftError, UsageError
from registry.model.text import printable

Value = TypeVar("Value")
Writer = Callable[[BinaryIO], object]
Target = str | PathLike[str] | BinaryIO

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def csv_safe(value: Value) -> Value | str:
    """Put an apostrophe before text that a spreadsheet would run. Numbers stay as they are.

    Text that already looks escaped is escaped again, so that reading can always undo it.
    Control codes are spelt out, since a CSV file is often shown in a terminal.
    """
    if not isinstance(value, str):
        return value
    return "'" * bool(_FORMULA.match(value)) + printable(value, keep="\t\n\r")


@contextmanager
def atomic_write(path: str | Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error.

    A `private` file is readable by its owner alone. Otherwise a replaced file keeps its mode.
    """
    try:
        target = Path(os.path.realpath(path))
        existing = target.stat().st_mode if target.exists() else None
        if existing is not None and not stat.S_ISREG(existing):
            raise GraftError(f"Cannot write {path}: it is a folder or a device. Name a file.")
        draft = target.with_name(f".graft-{secrets.token_hex(8)}.part")
        mode = 0o600 if private or existing is not None else 0o666
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if existing is not None and not private:
                draft.chmod(stat.S_IMODE(existing))
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise GraftError(
            f"Cannot write {path}: {error.strerror or error}. Check that its folder exists, has "
            "room and may be written to, and that no other program has the file open."
        ) from error


def write_files(writers: Mapping[Path, Writer]) -> list[Path]:
    """Write files that belong together. None is put in place until all are written."""
    with ExitStack() as drafts:
        for path, write in writers.items():
            file = drafts.enter_context(atomic_write(path))
            write(file)
            file.flush()
    return list(writers)


def format_of(path: Path, suffixes: Collection[str], what: str) -> str:
    """The path's suffix in lower case, which must be one of `suffixes`."""
    if path.suffix.lower() not in suffixes:
        raise UsageError(
            f"Cannot write {what} to {path}. End the file's name in {' or '.join(suffixes)}."
        )
    return path.suffix.lower()
