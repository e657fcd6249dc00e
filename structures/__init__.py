"""Mechanics, one subpackage per subject. SI units throughout."""

__all__: list[str] = []
