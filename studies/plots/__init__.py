"""Plots, one module per subject. Each function returns a matplotlib `Figure` and touches no global state."""

__all__: list[str] = []
