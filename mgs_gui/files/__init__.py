"""The scenario, trace and plan formats, and safe reading and writing."""
