"""The line as a ground: its bins, their costs, its permitted places and its planner."""
