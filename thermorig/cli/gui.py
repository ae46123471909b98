"""`thermorig gui`: the operator's window."""

import re
from pathlib import Path
from typing import Annotated

import typer

_SMALLEST, _LARGEST = (1024, 600), (8192, 8192)


def gui(
    target: Annotated[
        str | None,
        typer.Argument(
            metavar="[RIG|RUN]", help="Without one, the start page.", show_default=False
        ),
    ] = None,
    sim: Annotated[
        bool, typer.Option("--sim", help="Run RIG against its simulated plant.")
    ] = False,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Save a picture of the window, and exit.")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="The window's size in pixels, like 1366x768.")
    ] = None,
) -> None:
    """Operate a rig, attach to a live run, or review a finished one."""
    from thermorig.common.errors import InputError
    from thermorig.gui.app import open_window

    if screenshot is not None and screenshot.suffix.lower() != ".png":
        raise InputError(f"A screenshot is a PNG file. End {screenshot} in .png.")
    open_window(
        target, sim=sim, screenshot=screenshot, size=None if size is None else _pixels(size)
    )


def _pixels(size: str) -> tuple[int, int]:
    from thermorig.common.errors import InputError

    match = re.fullmatch(r"\s*([0-9]{1,5})\s*[xX×]\s*([0-9]{1,5})\s*", size)
    width, height = (int(match[1]), int(match[2])) if match else (0, 0)
    if not (_SMALLEST[0] <= width <= _LARGEST[0] and _SMALLEST[1] <= height <= _LARGEST[1]):
        raise InputError(
            f"--size cannot be {size!r}. Write it like 1366x768, from "
            f"{_SMALLEST[0]}x{_SMALLEST[1]} to {_LARGEST[0]}x{_LARGEST[1]}."
        )
    return width, height
