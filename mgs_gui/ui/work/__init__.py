"""Threads and background jobs."""
