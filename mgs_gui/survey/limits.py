"""The documented limits on survey and map files. They are well above real use, and bound time and memory."""

MAX_TABLE_BYTES = 256 * 2**20
"""The largest size of a table file."""
MAX_ROWS = 5_000_000
"""The largest number of rows in a table."""
MAX_COLUMNS = 2_000
"""The largest number of columns in a table."""
MAX_CELLS = 100_000_000
"""The largest number of table cells, which is rows times columns."""
MAX_LINE_CHARACTERS = 2**20
"""The largest length of one line of a text table."""
MAX_AMOUNT = 1e12
"""The largest amount of litter or effort in a row. Below its reciprocal, litter counts as zero and effort as
missing.
"""

MAX_UNPACKED_BYTES = 2**30
"""The largest size of a zipped workbook after unpacking."""
MAX_PACKING_RATIO = 200
"""The largest ratio of a large archive's unpacked size to its packed size, which guards against zip bombs."""
MAX_ARCHIVE_MEMBERS = 10_000
"""The largest number of files in an archive."""
MAX_READER_MEMORY = 3 * 2**30
"""The memory, in bytes, allowed to the separate process that reads a workbook or a map file."""
MAX_READER_SECONDS = 300
"""The time allowed to the separate process that reads a workbook or a map file."""
WORKBOOK_MEMORY = (512 * 2**20, 300)
"""The bytes of memory allowed for reading a workbook: a base amount, and an amount for each byte of the file.
A small workbook thus gets less than `MAX_READER_MEMORY`.
"""
WORKBOOK_CELLS = (5_000_000, 10)
"""(base, per byte): a workbook may have the base number of cells, plus so many for each byte of its file."""

MAX_MAP_TEXT_BYTES = 32 * 2**20
"""The largest size of a text map file other than OpenStreetMap's XML, or of a table of a line's
coordinates.
"""
MAX_MAP_BYTES = 256 * 2**20
"""The largest size of any map file."""
MAX_MAP_LAYERS = 1_000
"""The largest number of layers in a map file."""
MAX_FEATURES = 1_000_000
"""The largest number of features (points, lines or areas) read from a map file."""
MAX_PIECES = 50_000
"""The largest number of lines or areas from which a ground is built."""
MAX_STREET_WAYS = 200_000
"""The largest number of OpenStreetMap ways read for a street map."""
MAX_RIVER_KILOMETRES = 20_000
"""The largest total length of a river line or of paths."""
LONGEST_RIVER_KILOMETRES = 7_000
"""A length that no river on Earth exceeds. A longer line or survey suggests a wrong unit or coordinate
system.
"""

MAX_SURVEY_BINS = 2_000
"""The largest number of bins that the user can ask for when counting by stretch."""
MAX_VISITS = 10_000_000
"""The largest number of pairs of a surveyed stretch and a bin (an interval of the line) that it overlaps."""
