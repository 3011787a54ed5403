"""One module per file format, each with a FORMAT. They are found by being here."""
