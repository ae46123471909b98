"""Where a value lives in a Modbus instrument, how it is encoded, and which go in one request."""

import struct
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Literal, NamedTuple

Table = Literal["holding", "input", "coil", "discrete"]
NumberType = Literal["u16", "i16", "u32", "i32", "f32"]

BIT_TABLES = ("coil", "discrete")
MOST_WORDS_A_REQUEST = 125

_FORMATS = {"u16": ">H", "i16": ">h", "u32": ">I", "i32": ">i", "f32": ">f"}
LIMITS: dict[NumberType, tuple[float, float]] = {
    "u16": (0, 2**16 - 1),
    "i16": (-(2**15), 2**15 - 1),
    "u32": (0, 2**32 - 1),
    "i32": (-(2**31), 2**31 - 1),
    "f32": (-3.4e38, 3.4e38),
}


class Register(NamedTuple):
    """A number in one or two words. In a table of bits it is one "u16" that is 0 or 1."""

    address: int
    table: Table = "holding"
    type: NumberType = "u16"
    low_word_first: bool = False

    @property
    def size(self) -> int:
        return 1 if self.type in ("u16", "i16") else 2

    def decode(self, words: Sequence[int]) -> float:
        if self.type == "u16":
            return words[0]
        ordered = words[::-1] if self.low_word_first else words
        number: float = struct.unpack(_FORMATS[self.type], pack_words(ordered))[0]
        return number

    def encode(self, number: float) -> list[int]:
        packed = struct.pack(_FORMATS[self.type], number if self.type == "f32" else round(number))
        words = unpack_words(packed)
        return words[::-1] if self.low_word_first else words


class Block(NamedTuple):
    """Adjacent registers, which one request reads."""

    table: Table
    address: int
    size: int
    registers: tuple[Register, ...]


def pack_words(words: Sequence[int]) -> bytes:
    return struct.pack(f">{len(words)}H", *words)


def unpack_words(data: bytes) -> list[int]:
    return list(struct.unpack(f">{len(data) // 2}H", data))


def row(start: int, count: int, table: Table = "holding") -> tuple[Register, ...]:
    """`count` single words or bits, side by side."""
    return tuple(Register(start + offset, table) for offset in range(count))


@cache
def blocks(registers: Iterable[Register]) -> list[Block]:
    """The fewest requests. None spans a gap, since instruments refuse undocumented addresses."""
    found: list[Block] = []
    for register in sorted(set(registers), key=lambda each: (each.table, each.address)):
        last = found[-1] if found and found[-1].table == register.table else None
        if last is not None and register.address <= last.address + last.size:
            size = max(last.size, register.address + register.size - last.address)
            if size <= MOST_WORDS_A_REQUEST:
                found[-1] = last._replace(size=size, registers=(*last.registers, register))
                continue
        found.append(Block(register.table, register.address, register.size, (register,)))
    return found
