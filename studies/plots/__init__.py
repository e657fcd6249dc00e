"""Plots. Each function returns a matplotlib `Figure`, needs no pyplot and changes no global setting."""

from typing import TYPE_CHECKING

from ...adapters.lazy import lazy_exports

if TYPE_CHECKING:
    from .estimates import plot_comparison, plot_convergence
    from .gallery import plot_failure_map, study_figures
    from .rotor import plot_campbell, plot_unbalance_response
    from .shares import plot_importance, plot_mode_shares
    from .sweeps import plot_sweep
    from .truss import plot_member_reliability, plot_truss
    from .vibration import plot_frequency_response, plot_mistuning, plot_mode_shapes, plot_time_response
    from .wind_fatigue import plot_beta_by_year, plot_damage, plot_stress_spectra

__all__ = [
    "plot_beta_by_year",
    "plot_campbell",
    "plot_comparison",
    "plot_convergence",
    "plot_damage",
    "plot_failure_map",
    "plot_frequency_response",
    "plot_importance",
    "plot_member_reliability",
    "plot_mistuning",
    "plot_mode_shapes",
    "plot_mode_shares",
    "plot_stress_spectra",
    "plot_sweep",
    "plot_time_response",
    "plot_truss",
    "plot_unbalance_response",
    "study_figures",
]

# Each is imported on first use: matplotlib and the structures are slow to load.
_MODULES = {
    "estimates": ("plot_comparison", "plot_convergence"),
    "gallery": ("plot_failure_map", "study_figures"),
    "rotor": ("plot_campbell", "plot_unbalance_response"),
    "shares": ("plot_importance", "plot_mode_shares"),
    "sweeps": ("plot_sweep",),
    "truss": ("plot_member_reliability", "plot_truss"),
    "vibration": ("plot_frequency_response", "plot_mistuning", "plot_mode_shapes", "plot_time_response"),
    "wind_fatigue": ("plot_beta_by_year", "plot_damage", "plot_stress_spectra"),
}
__getattr__, __dir__ = lazy_exports(__name__, _MODULES)
