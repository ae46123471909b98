"""The bytes of Optris pyrometers: one encoding of values, and three sets of commands."""

import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import xor
from typing import NamedTuple

SYNC = b"\xaa\xaa"
HIGHEST_BURST_WORD = 0xA9FF  # a higher one would begin like the sync
ADDRESS_PREFIX = 0xB0
SET_BURST_CONTENTS, START_BURST, STOP_BURST = b"\x51", b"\x52\x01", b"\x52\x00"
BURST_CODES = {"object": 1, "head": 2, "box": 3, "current": 4, "emissivity": 5, "transmission": 6}


class Encoding(NamedTuple):
    """A value as a 16-bit word: `(word - zero) / steps`."""

    zero: int
    steps: int

    def value(self, word: int) -> float:
        return (word - self.zero) / self.steps

    def word(self, value: float) -> int:
        return round(value * self.steps) + self.zero


TEMPERATURES = {"standard": Encoding(1000, 10), "hs": Encoding(10000, 100)}
RATIO = Encoding(0, 1000)


@dataclass(frozen=True)
class Dialect:
    reads: Mapping[str, bytes]
    set_emissivity: bytes  # followed by the word
    echoes: bool  # whether setting a value is answered with it


ONE_BYTE = Dialect({"object": b"\x01", "head": b"\x02", "emissivity": b"\x04"}, b"\x84", True)
THREE_BYTE = Dialect(
    {"object": b"\x3e\x02\x00", "head": b"\x3e\x02\x02", "emissivity": b"\x3e\x02\x08"},
    b"\x3a\x02\x08",
    False,
)


def with_checksum(command: bytes) -> bytes:
    return command + bytes([reduce(xor, command, 0)])


def burst_contents(names: Sequence[str]) -> bytes:
    """The CT's list of what a frame holds: eight half-bytes, padded with 0."""
    return bytes.fromhex("".join(str(BURST_CODES[name]) for name in names).ljust(8, "0"))


def find_frames(received: bytes, words: int, count: int) -> list[tuple[int, ...]] | None:
    """The first `count` burst frames in a row, each with a sync exactly where one is due.

    A low byte can be AA and a high byte cannot, so of a run of AA the sync is the last two.
    """
    frame = rb"\xaa\xaa((?:[^\xaa].){%d})" % words
    match = re.search(frame * count + rb"\xaa\xaa", received, re.DOTALL)
    return [struct.unpack(f">{words}H", body) for body in match.groups()] if match else None
