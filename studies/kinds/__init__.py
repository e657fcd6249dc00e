"""The kinds of `[model]` table, one module each. See `base` for how to add one."""

__all__: list[str] = []
