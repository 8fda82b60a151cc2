"""The kinds of problem. A new kind is one folder here."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from railplan.problems.kind import Kind

_NAMES = [module.name for module in iter_modules(__path__) if module.ispkg]

KINDS: dict[str, Kind[Any, Any]] = {
    name: import_module(f"{__name__}.{name}").KIND for name in _NAMES
}
