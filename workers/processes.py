"""Child processes that do not outlive their parent."""

import ctypes
import subprocess
import sys
from typing import Any

_PR_SET_PDEATHSIG = 1
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None


def follow_parent(signal_number: int) -> None:
    """On Linux, asks for this signal when the thread that started this process ends."""
    if _libc:
        _libc.prctl(_PR_SET_PDEATHSIG, int(signal_number))


def python_command(module: str, *arguments: object) -> list[str]:
    # -P: a folder named `service` or `workers` where the user happens to stand must not be ours.
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def start_module(module: str, *arguments: object, **keywords: Any) -> subprocess.Popen[bytes]:
    keywords = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL} | keywords
    return subprocess.Popen(python_command(module, *arguments), **keywords)
