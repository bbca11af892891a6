"""The errors that a user can cause. The command line turns each into a message and exit status 2."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any


class MrcpspError(Exception):
    """Base of every error that is the caller's to fix."""


class InputError(MrcpspError, ValueError):
    """A file, project or option is wrong, ambiguous or past a limit."""


class BackendError(MrcpspError, RuntimeError):
    """The backend asked for cannot run here."""


class DeviceError(BackendError):
    """A device failed in the middle of its work, or gave an answer that cannot be right."""


class MissingExtraError(MrcpspError, ImportError):
    """An optional dependency is not installed."""


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Puts the place in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def install_command(extra: str) -> str:
    return f'pip install ".[{extra}]" (in the mrcpsp-gpu source folder)'


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(f"this needs {module.split('.')[0]}: {install_command(extra)}") from error


class PastHorizon(InputError):
    """No schedule ends within the limit on times. There may be one beyond it."""


class Infeasible(Exception):
    """Carries the sentence that says why, and the constraints that it speaks of."""

    def __init__(self, sentence: str, constraints: Sequence[Any] = ()) -> None:
        super().__init__(sentence)
        self.constraints = constraints
