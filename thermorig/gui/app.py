"""Opening the window. Qt is imported only once there is known to be a display."""

import os
import sys
from pathlib import Path

from thermorig.common.errors import InputError

NO_DISPLAY_CURE = (
    "Run this on the rig's desktop or through `ssh -X`; `thermorig run` and `thermorig status` "
    "need no display. For a screenshot alone, set QT_QPA_PLATFORM=offscreen."
)


def require_display() -> None:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, names)):
        raise InputError(f"There is no display to open the window on. {NO_DISPLAY_CURE}")


def open_window(
    target: str | None,
    *,
    sim: bool = False,
    screenshot: Path | None = None,
    size: tuple[int, int] | None = None,
) -> None:
    """Shows a rig, a run or else the start page, until the window is closed."""
    require_display()
    try:
        from thermorig.gui import desktop
    except ImportError as error:
        raise InputError(
            f"Qt cannot be loaded: {error}. Install the system library that it names."
        ) from error
    if screenshot is None:
        desktop.operate(target, sim, size)
    else:
        desktop.photograph(target, sim, size, screenshot)
