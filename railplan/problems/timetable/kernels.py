"""The kernels as this process has them: in plain Python at once, and compiled when that is done."""

import threading
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from railplan.problems.timetable.reroute import reroute
from railplan.problems.timetable.resequence import resequence

Kernel = Callable[..., object]

_LOADER = "compile timetable kernels"
_compiled: dict[str, Kernel] = {}
_lock = threading.Lock()


def rerouting(*arguments: Any) -> None:
    _call(reroute, arguments)


def resequencing(*arguments: Any) -> None:
    _call(resequence, arguments)


def ready() -> bool:
    return bool(_compiled)


def loading() -> bool:
    return any(thread.name == _LOADER for thread in threading.enumerate())


def load() -> None:
    with _lock:
        if not _compiled:
            _compiled.update(import_module("railplan.problems.timetable.compiled").kernels())


def load_meanwhile() -> None:
    """Numba cannot be interrupted, so a job that finds it cold must not wait for it. The thread
    is no daemon: once it has ended, the cache on disk spares every later process."""
    if not _compiled and not loading():
        threading.Thread(target=load, name=_LOADER, daemon=False).start()


def _call(kernel: Kernel, arguments: tuple[Any, ...]) -> None:
    if compiled := _compiled.get(kernel.__name__):
        compiled(*arguments)
    else:
        kernel(*map(_viewed, arguments))


def _viewed(value: Any) -> Any:
    """Memory views give Python's own numbers, several times faster than indexing arrays."""
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value.data if isinstance(value, np.ndarray) else value
