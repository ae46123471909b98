"""A check on lines of numbers that carry no checksum."""

from collections.abc import Callable

from thermorig.drivers.base import DeviceError

_MASK = bytes.maketrans(b"123456789-", b"000000000+")
_MOST_ASKINGS = 3


class SteadyLayout:
    """Instruments print numbers at a fixed width, so a lost or added character shows.

    A line laid out unlike the last good one counts only when asking again gives the same layout.
    """

    def __init__(self) -> None:
        self._layout: bytes | None = None

    def confirmed(self, ask: Callable[[], bytes]) -> str:
        seen = [self._layout]
        for _ in range(_MOST_ASKINGS):
            reply = ask()
            layout = reply.translate(_MASK)
            if layout in seen:
                self._layout = layout
                return as_text(reply)
            seen.append(layout)
        raise DeviceError("each reply is damaged in another way. Check the wiring and the baud.")


def as_text(reply: bytes) -> str:
    """A reply with anything unprintable replaced, so that it is fit to show in a message."""
    return "".join(chr(byte) if 32 <= byte < 127 else "\N{REPLACEMENT CHARACTER}" for byte in reply)
