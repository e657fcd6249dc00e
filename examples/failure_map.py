"""Draws the README's picture: why FORM finds half the failures of a tuned mass damper.

    python examples/failure_map.py [failure-map.png]

The 28-bar truss and absorber of Cunha (2013, chapter 5) fail when the peak amplitude exceeds the nominal
design's by 10 %. A spring that is too soft does that, and so does one that is too stiff.
"""

import sys

from relistruct.adapters import Problem, analyze, normal
from relistruct.structures.absorber import AbsorberModel, GivenMode
from relistruct.studies.plots import plot_failure_map

variables = {"k": normal(96.75, cov=0.08), "m": normal(8.795, cov=0.02)}  # kN/m and kg
means = {name: variable.getMean()[0] for name, variable in variables.items()}
first_mode = GivenMode(frequency=17.5274, effective_mass=175.9)
model = AbsorberModel(first_mode, mass="m", stiffness="1000*k", damping=258.8, band=(5, 25))
limit = 1.1 * model.respond(means, ["peak_amplitude"])["peak_amplitude"][0]
problem = Problem(variables, {"amplitude": lambda peak_amplitude: limit - peak_amplitude}, model=model)

form, auto = analyze(problem, "form"), analyze(problem, "auto", target_cov=0.003)
print(form, auto, sep="\n")

figure = plot_failure_map(problem, auto)
figure.set_size_inches(7.4, 4.2)
axes = figure.axes[0]
axes.set(xlabel="Absorber stiffness (kN/m)", ylabel="Absorber mass (kg)")

# FORM counts the side of the tangent at its one design point, which is normal to α in standard deviations.
point = form.design_points[0]
k_std, m_std = (variable.getStandardDeviation()[0] for variable in variables.values())
masses = axes.get_ylim()
tangent = [
    point.x["k"] - point.alpha["m"] / point.alpha["k"] * (m - point.x["m"]) / m_std * k_std for m in masses
]
counts_stiff = point.alpha["k"] > 0
edge = axes.get_xlim()[counts_stiff]
axes.fill_betweenx(masses, tangent, edge, facecolor="none", edgecolor="#D55E0055", hatch="//", linewidth=0)

for stiff, place, cause in ((False, 0.15, "Too soft"), (True, 0.85, "Too stiff")):
    verdict = "FORM counts this side" if stiff == counts_stiff else "FORM misses this side"
    box = {"facecolor": "white", "edgecolor": "none", "pad": 4}
    axes.text(
        place, 0.5, f"{cause}:\n{verdict}", transform=axes.transAxes, ha="center", va="center", bbox=box
    )
axes.set_title(
    f"FORM gives Pf = {form.pf:.2f}; auto finds both regions and gives {auto.pf:.2f}", fontweight="bold"
)
figure.legends.clear()
figure.legend(
    loc="outside lower center", ncols=5, frameon=False, fontsize="small", columnspacing=1.2, handletextpad=0.4
)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "failure-map.png", dpi=120)
