"""Writing a result so that it appears whole or not at all, and replaces nothing unasked."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from thermorig.common.errors import InputError


def check_new(path: Path, *, overwrite: bool = False) -> None:
    """Raises `InputError` unless a file may be made at `path`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file's name.")
        if not overwrite and os.path.lexists(path):
            raise InputError(f"{path} already exists. Choose another name, or remove it first.")
        if not path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} for {path.name}. Make it first.")
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.")


@contextmanager
def new_file(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Gives a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    check_new(path, overwrite=overwrite)
    temporary = path.with_name(f".{secrets.token_hex(6)}.partial{path.suffix}")
    try:
        yield temporary
        check_new(path, overwrite=overwrite)
        temporary.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        temporary.unlink(missing_ok=True)


def new_run_path(rig_name: str, folder: Path = Path("runs")) -> Path:
    """A free name for a run that begins now. It makes the folder."""
    name = "".join(letter if letter.isalnum() else "-" for letter in rig_name)
    stem = f"{name}-{datetime.now().astimezone():%Y%m%d-%H%M%S}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    taken = len(list(folder.glob(f"{stem}*.run")))
    return folder / (f"{stem}-{taken + 1}.run" if taken else f"{stem}.run")
