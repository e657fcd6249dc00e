"""Running another program as a model: its input files, its process, and reading its answer."""

__all__: list[str] = []
