"""`active`: a Gaussian process stands in for a costly model, which runs only where that is unsure of failure.

This follows AK-MCS (Echard et al. 2011), with importance sampling of the surrogate for small probabilities.
OpenTURNS fits and conditions the process, in `process.py` alone. Its own active-learning algorithm is
experimental, runs the model one point at a time and keeps one kernel, so the loop is in `learning.py`.
"""

from .learning import active

__all__ = ["active"]
