"""What the window shows, apart from any widget: the document, its runs and its plans."""
