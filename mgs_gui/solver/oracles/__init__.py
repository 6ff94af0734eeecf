"""Ready-made ways to state a problem, one for each kind of inner maximisation."""
