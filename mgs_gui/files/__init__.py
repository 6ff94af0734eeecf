"""Reading and writing of the project's file formats. Read `scenario` first.

- `scenario` is the JSON file of a planning problem. The `*_key` modules, `form_keys`, `records` and `grounds`
each handle some of its keys. A class named `…Key` is the pydantic model of one key.
- `trace` is a recorded run of the solver, and `iteration_table` its summary as CSV.
- `handover` exports a plan for the crew, and `tiles` reads background maps.
"""
