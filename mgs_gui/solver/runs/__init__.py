"""A recorded run, and what the debugger asks of it: breakpoints and landscapes."""
