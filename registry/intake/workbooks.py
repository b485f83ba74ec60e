"""Opening a workbook by its content, whatever its name ends in."""

import io
import zipfile
import zlib
from collections.abc import Iterator

from registry.intake import limits
from registry.intake.faults import refusal
from registry.intake.sheet import Sheet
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


def read_workbook(data: bytes, file: str) -> list[Sheet]:
    if not data.startswith(b"PK"):
        from registry.intake.xls import read_xls

        return read_xls(data, file)
    from registry.intake.ods import read_ods
    from registry.intake.xlsx import read_xlsx

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never gives more than a part's stated size.
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise past_unpacked_limit(limits.WORKBOOK_BYTES, Place(file))
            read = read_ods if "content.xml" in archive.namelist() else read_xlsx
            return read(archive, file)
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),  # the archive
        *(LookupError, ValueError, OverflowError),  # a part, index or number that makes no sense
    ) as error:
        raise damaged(file, str(error)[:100]) from None


def chunks_of(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    with archive.open(part) as stream:
        while chunk := stream.read(CHUNK):
            yield chunk


def whole_part(archive: zipfile.ZipFile, part: str, file: str) -> Iterator[bytes]:
    """A part that is parsed from end to end, and so has the lower limit."""
    if archive.getinfo(part).file_size > limits.FILE_BYTES:
        raise past_unpacked_limit(limits.FILE_BYTES, Place(file))
    return chunks_of(archive, part)
