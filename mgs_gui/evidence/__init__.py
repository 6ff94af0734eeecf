"""The evidence on a plan: tests on litter that it never saw, and where to survey next.

Read `gather` first, which collects the evidence for a scenario. `back_test` validates plans on held-out
litter, and `next_visits` chooses further visits. `reach`, `reasons` and `districts` compute figures that
explain a plan. docs/estimate.md describes the methods.
"""
