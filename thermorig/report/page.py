"""Filling the page's template."""

import math
from base64 import b64encode
from pathlib import Path

import numpy as np

from thermorig.common import spelling, units
from thermorig.daq.runfile import Run, new_result
from thermorig.report.drawing import draw
from thermorig.report.figures import plan_plots
from thermorig.report.story import read_story
from thermorig.report.survey import Survey

MOST_PLOTS = 40


def write_report(run: Run, path: Path, overwrite: bool = False) -> None:
    """Writes one page that needs no network and runs no script."""
    with new_result(path, overwrite) as temporary, np.errstate(over="ignore", invalid="ignore"):
        temporary.write_text(_render(run), encoding="utf-8", errors="backslashreplace")


def _render(run: Run) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("thermorig.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "unit": spelling.unit,
        "difference": units.difference_unit,
        "duration": units.spell_duration,
        "clock": spelling.clock,
    }
    story = read_story(run)
    survey = Survey(run, story)
    plots = plan_plots(run, story, survey)
    pictures = [
        (plot.title, b64encode(draw(plot, survey.envelope, story)).decode())
        for plot in plots[:MOST_PLOTS]
    ]
    return environment.get_template("page.html").render(
        run=run, story=story, survey=survey, pictures=pictures, undrawn=len(plots) - len(pictures)
    )


def _number(value: float, digits: int = 5) -> str:
    """Rounded to significant digits, but never into an exponent while it is below a billion."""
    if not math.isfinite(value):
        return "–"
    size = abs(value)
    text = f"{size:.0f}" if 10 ** (digits - 1) <= size < 1e9 else f"{size:.{digits}g}"
    return f"−{text}" if value < 0 else text
