"""Makes and clears the NI-DAQmx tasks of one device."""

import zlib
from collections.abc import Iterable
from typing import Any

import nidaqmx
from nidaqmx import errors
from nidaqmx.error_codes import DAQmxErrors

from thermorig.drivers.base import DeviceError

UNSUPPORTED = {DAQmxErrors.ATTRIBUTE_NOT_SUPPORTED_IN_TASK_CONTEXT, DAQmxErrors.ATTR_NOT_SUPPORTED}


def session_name(options: Any, *identity: object) -> str:
    """A gRPC server keeps the tasks of a client that vanished, and with them the hardware.

    A name that follows from the wiring lets the same rig find them again. Locally NI picks one.
    """
    return f"thermorig-{zlib.crc32(repr(identity).encode()):08x}" if options else ""


class Tasks:
    def __init__(self, options: Any) -> None:
        self._options = options
        self._open: list[Any] = []

    def new(self, points: Iterable[str]) -> Any:
        """An empty task for these points, in place of any that an earlier connection left."""
        name = session_name(self._options, *points)
        task = nidaqmx.Task(name, grpc_options=self._options)
        if name and task.channel_names:
            task.close()
            task = nidaqmx.Task(name, grpc_options=self._options)
        self._open.append(task)
        return task

    def clear(self) -> None:
        """Never raises, and waits for a lost server only once."""
        tasks, self._open = self._open, []
        for task in tasks:
            try:
                task.close()
            except (errors.RpcError, DeviceError):
                return
            except errors.Error:
                continue
