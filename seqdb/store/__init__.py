"""The database file. docs/file-format.md specifies it."""
