"""Study files: their TOML as people type it, their keys, and the problem they describe."""

__all__: list[str] = []
