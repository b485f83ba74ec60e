"""The files of one load, from disk or from memory, and their bytes within the limits."""

import lzma
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path, PurePath
from typing import IO, Any

from registry.intake import limits
from registry.intake.faults import refusal
from registry.model.errors import Place, UsageError

_XZ = b"\xfd7zXZ\x00"


@dataclass(frozen=True, eq=False)
class Upload:
    """A file that is not on disk. Its name tells its format, and is never opened."""

    name: str
    content: bytes | IO[bytes]


Input = Path | Upload
File = str | PathLike[str] | Upload | IO[bytes]
Files = File | Iterable[File]


def as_inputs(files: Files) -> list[Input]:
    one = isinstance(files, str | bytes | PathLike) or hasattr(files, "read")
    given: list[Any] = list(files) if isinstance(files, Iterable) and not one else [files]
    if not given:
        raise UsageError("Name at least one file.")
    return list(map(_as_input, given))


def _as_input(file: Any) -> Input:
    if isinstance(file, str | PathLike):
        return Path(file)
    if isinstance(file, Upload):
        return file
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        return Upload(name if isinstance(name, str) and name else "upload", file)
    raise UsageError(f"A file is a path, an Upload or a binary stream, not {type(file).__name__}.")


def name_of(file: Input) -> str:
    return str(file) if isinstance(file, Path) else file.name


def unpacked_name(file: Input) -> PurePath:
    path = PurePath(name_of(file))
    return path.with_suffix("") if path.suffix.lower() == ".xz" else path


def read_bytes(file: Input) -> bytes:
    """The file's content, unpacked if it is .xz."""
    place = Place(name_of(file))
    try:
        data = _content(file)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(f"The file cannot be read ({reason}).", "Check the path.", place) from None
    if data and data.startswith(_XZ) and len(data) <= limits.FILE_BYTES:
        data = _unpack(data, place)
    if data is None or len(data) > limits.FILE_BYTES:
        raise refusal(
            f"The file's content is past the limit of {limits.FILE_BYTES // limits.MB} MB.",
            "Load it in parts.",
            place,
        )
    if not data:
        raise refusal("The file is empty.", "Check that it was saved or copied whole.", place)
    return data


def _content(file: Input) -> bytes | None:
    """None for a file that is known to be too large without reading it."""
    if isinstance(file, Path):
        with file.open("rb") as stream:
            return None if file.stat().st_size > limits.FILE_BYTES else _read_stream(stream)
    return _read_stream(file.content) if hasattr(file.content, "read") else bytes(file.content)


def _read_stream(stream: Any) -> bytes:
    chunks, size = [], 0
    while size <= limits.FILE_BYTES and (chunk := stream.read(4 * limits.MB)):
        if isinstance(chunk, str):
            raise UsageError("The stream gives text. Open it in binary mode.")
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)


def _unpack(data: bytes, place: Place) -> bytes:
    unpacked = b""
    try:
        while data and len(unpacked) <= limits.FILE_BYTES:
            stream = lzma.LZMADecompressor(memlimit=limits.FILE_BYTES)
            unpacked += stream.decompress(data, limits.FILE_BYTES + 1 - len(unpacked))
            if stream.needs_input and not stream.eof:
                raise lzma.LZMAError("it ends early")
            data = stream.unused_data.lstrip(b"\0")
    except lzma.LZMAError as error:
        raise refusal(f"The .xz file is damaged ({error}).", "Copy it again.", place) from None
    return unpacked
