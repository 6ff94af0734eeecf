"""The lecturer's workspace."""
