"""`thermorig tune`: a model and PID gains from a log."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from thermorig.cli import logs
from thermorig.cli.arguments import JsonOption
from thermorig.common.errors import InputError

if TYPE_CHECKING:
    from thermorig.control.tuning.summary import Summary
    from thermorig.daq.tables import Series


@logs.reads_a_log
def tune(
    reader: logs.LogReader,
    file: logs.File,
    input_: Annotated[str, Option("--input", metavar="COLUMN", help="The heater.")],
    output: Annotated[str, Option(metavar="COLUMN", help="The temperature.")],
    order: Annotated[int, Option(min=1, max=2, metavar="N", help="The model's lags.")] = 1,
    sensitivity: Annotated[
        float | None,
        Option(metavar="PEAK", help="From 1.1, gentle, to 2.5, tight. By default 1.7."),
    ] = None,
    input_before: Annotated[
        float | None, Option(metavar="VALUE", help="The steady input before the first row.")
    ] = None,
    plot: logs.Plot = None,
    overwrite: logs.Overwrite = False,
    as_json: JsonOption = False,
) -> None:
    """Fit a model to a log, and print PID gains for a loop's table."""
    from thermorig.control.tuning.gains import GENTLEST, TIGHTEST, USUAL_SENSITIVITY
    from thermorig.control.tuning.identify import check_cold_start, identify
    from thermorig.control.tuning.plot import check_plot_path
    from thermorig.control.tuning.recording import Recording
    from thermorig.control.tuning.summary import Summary

    sensitivity = USUAL_SENSITIVITY if sensitivity is None else sensitivity
    if not GENTLEST <= sensitivity <= TIGHTEST:
        raise InputError(f"--sensitivity must be from {GENTLEST}, gentle, to {TIGHTEST}, tight.")
    if not math.isfinite(input_before or 0.0):
        raise InputError("--input-before must be a number, like 20.")
    if plot is not None:
        check_plot_path(plot, overwrite)
    table = reader.table(file)
    heater, temperature, rows = table.column(input_), table.column(output), reader.rows(table)
    if heater is temperature:
        raise InputError("--input and --output name the same column. Give the heater as --input.")
    if input_before is None:
        input_before = _input_cut_off(heater, rows)
    try:
        recording = Recording.of(table.time_s[rows], heater.values[rows], temperature.values[rows])
        fit = identify(recording, order, input_before)
        if input_before is None and temperature.unit == "degC":
            check_cold_start(fit)
    except InputError as error:
        place = f"{file}, input {heater.name!r}, output {temperature.name!r}"
        raise InputError(f"{place}: {error}") from error
    summary = Summary(fit, heater.unit, temperature.unit, sensitivity)
    if plot is not None:
        _draw(plot, overwrite, summary, heater, temperature)
    logs.tell(summary.remarks())
    print(json.dumps(summary.figures(), indent=2) if as_json else summary.toml())


def _input_cut_off(heater: "Series", rows: slice) -> float | None:
    """The input just before --from, if it never changes after: the step is then at the cut."""
    import numpy as np

    before, after = (
        part[~np.isnan(part)] for part in (heater.values[: rows.start], heater.values[rows])
    )
    return float(before[-1]) if len(before) and len(after) and not np.ptp(after) else None


def _draw(
    path: Path, overwrite: bool, summary: "Summary", heater: "Series", temperature: "Series"
) -> None:
    from thermorig.control.tuning.plot import Curve, Overlay, heading, save_overlays

    data = summary.fit.recording
    label = heading(temperature.name, temperature.unit)
    overlay = Overlay(label, data.time_s, data.outputs, summary.fit.fitted)
    inputs = {heading(heater.name, heater.unit): Curve(data.input_time_s, data.inputs)}
    save_overlays(path, overwrite, summary.describe_model(), [overlay], inputs)
