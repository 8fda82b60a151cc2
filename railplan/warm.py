"""Loads the solvers and compiles the searches before any job waits for them.

`python -m railplan.warm` fills Numba's cache on disk, once for an installation.
"""

from importlib import import_module

from railplan.problems import KINDS
from railplan.solvers.choice import allowed_solvers, backend


def load_engines() -> None:
    for kind in KINDS.values():
        kind.engine()
    for solver in allowed_solvers():
        backend(solver)


def warm_up() -> None:
    """Slow the first time: an engine's `warm_up`, if it has one, compiles its search."""
    load_engines()
    import_module("railplan.cpsat")
    for kind in KINDS.values():
        getattr(kind.engine(), "warm_up", lambda: None)()


if __name__ == "__main__":
    warm_up()
