"""Fills a template and writes the page. Whatever a template is given is escaped."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..atomic import write_atomically
from ..output.terminal import number, probability
from ..plots.gallery import Drawing
from ..printable import printable
from ..wording import percent
from . import notation
from .answers import method_name
from .plates import draw

REPORT_FILE = "report.html"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (
        method_name,
        number,
        probability,
        percent,
        notation.as_given,
        notation.count,
        notation.in_prose,
        notation.odds,
    )
    environment.filters |= {function.__name__: function for function in filters}
    environment.filters |= {"beta": notation.reliability_index, "thousands": "{:,}".format}
    return environment


def render(template: str, context: Mapping[str, Any]) -> str:
    # Over the whole text, so that no name can reverse the figures beside it or fail to encode.
    return printable(_environment().get_template(template).render(context))


def write_page(folder: Path, template: str, context: Mapping[str, Any], drawings: Iterable[Drawing]) -> None:
    """Write the page without its plots and then with them, so that a kill cannot leave a stale one."""
    written = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")
    context = {**context, "written": written}
    write_atomically(folder / REPORT_FILE, render(template, {**context, "plates": {}, "drawn": False}))
    plates = draw(drawings)
    write_atomically(folder / REPORT_FILE, render(template, {**context, "plates": plates, "drawn": True}))
