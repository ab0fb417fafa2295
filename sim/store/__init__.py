"""The run folder. docs/reference/run-folder.md describes its format."""
