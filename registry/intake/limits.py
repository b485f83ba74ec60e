"""How large an input may be. Each limit is far above real use, and is stated in docs/input.md."""

MB = 1 << 20

FILE_BYTES = 200 * MB  # also what an .xz file, or the filled part of one sheet, may unpack to
WORKBOOK_BYTES = 1024 * MB  # unpacked; formatted empty rows take much room and little time
ROWS = 5_000_000
COLUMNS = 1_000
CELLS = 30_000_000
PEOPLE = 50_000
CELL_LENGTH = 32_767
ID_LENGTH = 200
NESTING = 32
HEADER_ROW = 100  # the header is among this many filled rows
FAULTS = 1_000  # listed in one report
