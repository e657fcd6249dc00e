"""Run the benchmarks and print a Markdown table: `python benchmarks/run.py [NAME]...` (default: all)."""

import importlib
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

NAMES = sorted(p.stem for p in Path(__file__).parent.glob("*.py") if "def measure(" in p.read_text("utf-8"))
NAMES.remove("run")


def main(names: list[str]) -> None:
    print("| Figure | Measured | Target | Met | Behind it |\n|---|---|---|---|---|")
    for name in names or NAMES:
        module = importlib.import_module(name)
        with threadpool_limits(1):
            figures = module.measure()
        for f in figures:
            bounds = [f"{s} {b:,g}" for s, b in (("≥", f.at_least), ("≤", f.at_most)) if b is not None]
            met = ("yes" if f.met else "**no**") if bounds else ""
            value = f"{f.value:,.0f}" if abs(f.value) >= 100 else f"{f.value:.3g}"
            print(f"| {f.name} | {value} {f.unit} | {', '.join(bounds)} | {met} | {f.detail} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
