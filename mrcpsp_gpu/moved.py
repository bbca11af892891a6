"""Keeps modules importable under the names that they were released with."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"mrcpsp_gpu.{old}": f"mrcpsp_gpu.{new}"
    for old, new in {
        "backends.learners": "search.learning.learners",
        "cycles": "maxplus.cycles",
        "search.bounds": "search.root.bounds",
        "search.budgets": "search.root.budgets",
        "search.ies_pt": "search.paper.ies_pt",
        "search.lanes": "search.dives.lanes",
        "search.neighbourhoods": "search.dives.neighbourhoods",
        "search.packing": "search.root.packing",
        "search.preferences": "search.paper.preferences",
        "search.reasons": "search.root.reasons",
        "search.tree": "search.dives.tree",
        "weights": "maxplus.weights",
    }.items()
}


class Forwarder:
    """A finder and loader, under which an old name gives the very module that has the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The default module will do, since it is replaced."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
