"""The kernels as this process has them: in plain Python at once, and compiled when that is done."""

import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from railplan.problems.timetable.reroute import reroute

Kernel = Callable[..., object]

_compiled: dict[str, Kernel] = {}
_lock = threading.Lock()


def rerouting() -> Kernel:
    return _compiled.get("rerouting", _in_plain_python)


def resequencing() -> Kernel:
    """Only once `ready`: in plain Python it would be no use."""
    return _compiled["resequencing"]


def ready() -> bool:
    return bool(_compiled)


def load() -> None:
    with _lock:
        if not _compiled:
            _compiled.update(import_module("railplan.problems.timetable.compiled").kernels())


def load_meanwhile() -> None:
    """Numba cannot be interrupted, so a job that finds it cold must not wait for it. The thread
    is no daemon: once it has ended, the cache on disk spares every later process."""
    if not _compiled and not _lock.locked():
        threading.Thread(target=load, name="compile timetable kernels").start()


def _in_plain_python(*arguments: Any) -> None:
    reroute(*map(_viewed, arguments))


def _viewed(value: Any) -> Any:
    """Memory views give Python's own numbers, several times faster than indexing arrays."""
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value.data if isinstance(value, np.ndarray) else value
