"""What a file may hold. Each limit lies well above real use, and docs/input-files.md states it."""

MAX_LINE = 1_000_000
"""Characters in one line."""
MAX_COLUMNS = 2_000
MAX_TITLE_ROWS = 100
"""Rows that may stand above the header."""
MAX_FILES = 2_000
"""Files in one input."""
MAX_DISTINCT_DATES = 500_000
"""Different values in a column of dates, times of day aside."""
MAX_GRID_CELLS = 5_000_000
"""Cells in a table or a publisher's file, which are held in memory."""
MAX_SHEET_CELLS = 40_000_000
MAX_WORKBOOK_BYTES = 2_000_000_000
"""The size of a workbook once it is unpacked."""
