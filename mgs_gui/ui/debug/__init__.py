"""The researcher's workspace."""
