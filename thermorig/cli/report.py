"""`thermorig report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from thermorig.cli.arguments import RunArgument
from thermorig.cli.logs import open_and_warn
from thermorig.common.errors import InputError


def report(
    run: RunArgument,
    out: Annotated[Path, Argument(metavar="OUT.html", help="The page to write.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace OUT if it exists.")] = False,
) -> None:
    """Write a run as one self-contained page."""
    from thermorig.report import write_report

    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page, and {out} does not end in .html. Rename it.")
    write_report(open_and_warn(run), out, overwrite)
