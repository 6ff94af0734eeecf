"""The line's own planner: a global search by dynamic programming, and a branch-and-bound lower bound.

Read `stages` first, which runs everything in order. docs/planning.md derives the method. The terms are:

- A *cell* here is an interval of permitted positions for a container, not a bin of the histogram.
- A *link* joins the cells of two neighbouring containers, so a placement is a path of links.
- The *level* λ is the dual variable of the worst case. At a fixed level, the cost is a sum over links.
- A *run* is a row of evenly spaced containers inside one wide bin, which a single link skips.
- A *trellis* holds the cells and links that are still in question.
"""
