"""The run folder: writing it, reading it, and replaying its events."""
