"""Plots. Each function returns a matplotlib `Figure`, needs no pyplot and changes no global setting."""

from ..lazy import lazy_exports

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
__all__ = sorted(name for names in _MODULES.values() for name in names)
__getattr__, __dir__ = lazy_exports(__name__, _MODULES)
