"""Tables and river lines in, band out. `importer` runs the stages; docs/survey.md describes them."""
