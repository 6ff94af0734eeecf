"""Work out what each column of a table holds, and turn the rows into places, amounts and efforts.

Start with `columns.guess_columns`, which assigns roles by the headers, and `rows.read_rows`, which reads the
numbers. `readings` resolves tables that can be understood in more than one way.
"""
