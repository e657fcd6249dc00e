"""The reliability engine."""
