"""The parts of a workbook's archive, within the limits."""

import zipfile
from collections.abc import Iterator

from registry.intake import limits
from registry.intake.faults import refusal
from registry.model.errors import DataError, Place

CHUNK = 1 << 16


def damaged(file: str, detail: object) -> DataError:
    return refusal(
        f"The workbook is damaged, has a password, or is of a kind that is not read ({detail}).",
        "Open it in a spreadsheet program and save it as .xlsx, without a password.",
        Place(file),
    )


def past_unpacked_limit(size: int, place: Place) -> DataError:
    return refusal(
        f"The workbook unpacks to more than the limit of {size // limits.MB:,} MB.",
        "Copy the table into a new workbook, or save it as CSV.",
        place,
    )


def chunks_of(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part_named(archive, part)) as stream:
        while chunk := stream.read(CHUNK):
            yield chunk


def whole_part(archive: zipfile.ZipFile, part: str, file: str) -> Iterator[bytes]:
    """A part that is parsed from end to end, and so has the lower limit."""
    if archive.getinfo(part_named(archive, part)).file_size > limits.FILE_BYTES:
        raise past_unpacked_limit(limits.FILE_BYTES, Place(file))
    return chunks_of(archive, part)


def has_part(archive: zipfile.ZipFile, name: str) -> bool:
    return part_named(archive, name) in archive.namelist()


def part_named(archive: zipfile.ZipFile, name: str) -> str:
    """The archive's own name for a part. Some programs write another case, or backslashes."""
    names = archive.namelist()
    if name in names:
        return name
    alike = (each for each in names if each.replace("\\", "/").lstrip("/").lower() == name.lower())
    return next(alike, name)
