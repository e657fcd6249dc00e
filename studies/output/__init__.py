"""Results as a terminal table, as JSON and CSV, and as files."""

__all__: list[str] = []
