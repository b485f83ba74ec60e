"""Opening a workbook by its content, whatever its name ends in."""

import io
import zipfile
import zlib

from registry.intake import limits
from registry.intake.sheets.archives import damaged, has_part, past_unpacked_limit
from registry.intake.sheets.sheet import Sheet
from registry.model.errors import Place


def read_workbook(data: bytes, file: str) -> list[Sheet]:
    sheets = _sheets(data, file) or [Sheet(file)]
    for sheet in sheets:
        sheet.fill_merged()
        sheet.is_alone = sum(bool(each.rows) for each in sheets) == 1
    return sheets


def _sheets(data: bytes, file: str) -> list[Sheet]:
    if not data.startswith(b"PK"):
        from registry.intake.sheets.xls import read_xls

        return read_xls(data, file)
    from registry.intake.sheets.ods import read_ods
    from registry.intake.sheets.xlsx import read_xlsx

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never gives more than a part's stated size.
            if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
                raise past_unpacked_limit(limits.WORKBOOK_BYTES, Place(file))
            read = read_ods if has_part(archive, "content.xml") else read_xlsx
            return read(archive, file)
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),  # the archive
        *(LookupError, ValueError, OverflowError),  # a part, index or number that makes no sense
    ) as error:
        raise damaged(file, str(error)[:100]) from None
