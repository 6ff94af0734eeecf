"""The planner that all grounds share: it places containers, and proves how good the placement is.

Read `plan` first, which holds the entry point `find_plan` and its result. `shared_search` runs the stages of
the search, `exchange` and `local_search` choose among candidate sites, and `proof` computes the lower bound.
`sites` solves the same problem for a plain matrix of distances. `counts`, `money`, `changes` and `comparison`
answer further questions about a plan. docs/planning.md describes the methods.

Budgets count work steps (see `Meter`) instead of seconds, so that a seed always gives the same plan. 1e8
steps take a few tenths of a second. A "sketch" is a shortened search without a lower bound.
"""
