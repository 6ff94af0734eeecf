"""The sentences and tables that the window, the commands and the report share."""
