"""The formats: scenario, trace, iteration table and hand-over."""
