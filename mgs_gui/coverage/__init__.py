"""Agents on a line: band, cost, worst case, restrictions, planner and lower bound."""
