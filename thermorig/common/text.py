"""Reading a text file however it was saved."""

import codecs
import os
import re
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from thermorig.common.errors import InputError

_SNIFFED_BYTES = 8192
_MARKS = [  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
]
# No Western text holds these pairs of bytes, which are "°" and "℃" in each code page.
_ASIAN_DEGREES = {
    "cp932": rb"\x81\x8b[CF]|\x81\x8e[\])]",
    "GBK": rb"\xa1\xe3[CF]|\xa1\xe6[\])]",
    "cp949": rb"\xa1\xc6[CF]|\xa1\xc9[\])]",
}
_STRAY = re.compile(r"[\udc80-\udcff]")
_WELL_FORMED = re.compile(r"[\xa0-\xff\u2000-\ud7ff]")  # too rare in cp1252 to be chance
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")


class Text(NamedTuple):
    text: str
    encoding: str


def read_text(path: str | os.PathLike[str], limit_bytes: int) -> str:
    """A file's text, with "\\n" for every line end and no byte-order mark."""
    text, encoding = decode(read_bytes(Path(path), limit_bytes), str(path))
    if encoding == "cp1252" and (garbled := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, garbled.start()) + 1
        raise InputError(
            f"{path}, line {line}: this is in a code page that cannot be told. Save it as UTF-8."
        )
    return text


def one_line(text: str) -> str:
    """Someone's text with a space for each control character, fit for a terminal or a cell."""
    return _UNPRINTABLE.sub(" ", text)


def existing_file(path: Path, limit_bytes: int | None = None) -> Path:
    """`path`, once it is known to be a file, neither empty nor too large."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise _unreadable(path, error) from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"{path} is {kind}. Give the name of a file.")
    if status.st_size == 0:
        raise _empty(str(path))
    if limit_bytes is not None and status.st_size > limit_bytes:
        raise InputError(
            f"{path} is too large: {status.st_size:,} bytes, where the limit is {limit_bytes:,}. "
            "Check that it is the right file."
        )
    return path


def read_bytes(path: Path, limit_bytes: int | None = None, first: int = -1) -> bytes:
    """A file's contents, or only the `first` bytes of them."""
    try:
        with existing_file(path, limit_bytes).open("rb") as file:
            return file.read(first)
    except OSError as error:
        raise _unreadable(path, error) from error


def decode(data: bytes, source: str, encoding: str | None = None) -> Text:
    """Unless `encoding` is given: UTF-8, UTF-16 or UTF-32 if it is one of them, else cp1252."""
    encoding = encoding or _wide_or_marked(data)
    if not encoding and _CONTROL.search(data[:_SNIFFED_BYTES].rstrip(b"\0\x1a").decode("latin-1")):
        raise _binary(source)  # before the whole of a large file is decoded
    try:
        text = data.decode(encoding or "UTF-8")
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding. Write it like cp1251.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{source} is not whole {encoding} text: it is cut short, damaged or binary. "
                "Save it again as UTF-8."
            ) from error
        text, encoding = _legacy(data)
    # DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    text = text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\r\n", "\n")
    if _CONTROL.search(text):
        raise _binary(source)
    if not text or text.isspace():
        raise _empty(source)
    return Text(text.replace("\r\n", "\n").replace("\r", "\n"), encoding or "UTF-8")


def _legacy(data: bytes) -> Text:
    """Text that is not clean UTF-8."""
    for encoding, degrees in _ASIAN_DEGREES.items():
        if re.search(degrees, data):
            with suppress(UnicodeError):
                return Text(data.decode(encoding), encoding)
    escaped = data.decode(errors="surrogateescape")
    if _WELL_FORMED.search(escaped):  # UTF-8, to which another editor has added
        return Text(_STRAY.sub(lambda m: _western(bytes([ord(m[0]) & 0xFF])), escaped), "UTF-8")
    return Text(_western(data), "cp1252")


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")


def _wide_or_marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero beside each digit and Latin letter.
    head = data[:_SNIFFED_BYTES].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _binary(source: str) -> InputError:
    return InputError(f"{source} holds binary data, not text. Check that it is the right file.")


def _empty(source: str) -> InputError:
    return InputError(f"{source} is empty. Check that it was saved.")


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be read ({error.strerror}). Check its permissions.")
