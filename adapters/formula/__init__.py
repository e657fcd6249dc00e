"""The formula language of limit states and model parameters. A formula is data, never Python."""

from .formula import Formula
from .tokens import is_name

__all__ = ["Formula", "is_name"]
