"""Read a table file into text cells, whatever its format, encoding, delimiter and header.

Start with `sources.parse_table`, which chooses the reader, and with `table.Table`, which every reader
returns. `numbers` turns cells into numbers, and `vocabulary` says what a column's header usually means.
"""
