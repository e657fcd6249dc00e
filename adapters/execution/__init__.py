"""Evaluating a model on several processes or on a cluster, and remembering what was evaluated."""

from .workers import Workers

__all__ = ["Workers"]
