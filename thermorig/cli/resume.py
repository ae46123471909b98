"""`thermorig resume`."""

from typing import Annotated

import typer

from thermorig.cli.arguments import RunArgument
from thermorig.common.errors import InputError


def resume(
    run: RunArgument,
    within: Annotated[
        str | None, typer.Option(metavar="TIME", help="The longest gap. By default, the rig's.")
    ] = None,
    drift: Annotated[
        str | None, typer.Option(metavar="20K", help="The largest drift. By default, the rig's.")
    ] = None,
) -> None:
    """Continue an interrupted run, if it has not been too long or cooled too far."""
    from thermorig.api import session
    from thermorig.api.running import duration_of
    from thermorig.cli.watching import watched

    within_s, drift_k = duration_of(within, "--within"), None if drift is None else _drift(drift)
    watched(lambda console: session.resume(run, within_s, drift_k, [console]))


def _drift(text: str) -> float:
    from thermorig.common import units

    try:
        drift_k = units.difference(text, "K")
    except InputError as error:
        raise InputError(f"--drift: {error}") from error
    if drift_k <= 0:
        raise InputError("--drift must be above zero, like 20K.")
    return drift_k
