"""Loads the solvers and compiles the searches before any job waits for them.

`python -m railplan.warm` fills Numba's cache on disk, once for an installation.
"""

import os
import sys
from contextlib import suppress
from hashlib import sha256
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from railplan import problems
from railplan.solvers.choice import allowed_solvers, backend
from railplan.solvers.interface import SolverUnavailable


def load_engines() -> None:
    import_module("railplan.cpsat")
    for kind in problems.KINDS.values():
        kind.engine()
    for solver in allowed_solvers():
        with suppress(SolverUnavailable):  # the jobs that need it will say so
            backend(solver)


def warm_up() -> None:
    """Slow unless `is_compiled()`: an engine's `warm_up`, if it has one, compiles its search."""
    load_engines()
    for kind in problems.KINDS.values():
        getattr(kind.engine(), "warm_up", lambda: None)()
    with suppress(OSError):
        _mark().parent.mkdir(parents=True, exist_ok=True)
        _mark().touch()


def is_compiled() -> bool:
    return os.path.exists(_mark())


def _mark() -> Path:
    """A file whose name changes with anything that makes Numba compile again."""
    sources = sorted(Path(problems.__file__).parent.rglob("*.py"))
    state = [sys.version, version("numba"), [(path, int(path.stat().st_mtime)) for path in sources]]
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = os.environ.get("NUMBA_CACHE_DIR") or Path(caches, "railplan")
    return Path(folder, f"compiled-{sha256(repr(state).encode()).hexdigest()[:16]}")


if __name__ == "__main__" and not is_compiled():
    warm_up()
