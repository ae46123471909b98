"""Times and units as a window, a page or a terminal shows them."""

import re

from thermorig.common.units import NO_UNIT


def unit(text: str) -> str:
    if text == NO_UNIT:
        return ""
    text = re.sub(r"\bdeg([CF])\b", r"°\1", text).replace("1/", "/", text.startswith("1/"))
    return re.sub(r"\bum\b", "µm", text).replace("^2", "²").replace("^3", "³")


def clock(time_s: float, decimals: int = 0) -> str:
    """Run time: "0:12:30", or "2 d 3:00:00"."""
    scale: int = 10**decimals
    whole_s, fraction = divmod(round(abs(time_s) * scale), scale)
    minutes, seconds = divmod(whole_s, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    text = f"{days} d " * (days > 0) + f"{hours}:{minutes:02}:{seconds:02}"
    return "−" * (time_s < 0) + text + f".{fraction:0{decimals}}" * (decimals > 0)
