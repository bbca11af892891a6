"""Values as people pass them, pandas' and NumPy's included, checked without importing either."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from math import isfinite
from numbers import Integral, Number, Real
from typing import Any

from mrcpsp_gpu.errors import InputError
from mrcpsp_gpu.model import limits

NOISE = 1e-13  # of a number, which arithmetic in floating point may have added to it


def is_empty(value: Any) -> bool:
    """None, and what a table library puts in an empty cell."""
    if value is None or type(value) in (int, str, dict):
        return value is None
    if isinstance(value, Real) or type(value).__name__ in ("datetime64", "timedelta64"):
        return bool(value != value)
    return type(value).__name__ in ("NAType", "NaTType")


def optional(value: Any, default: Any = None) -> Any:
    return default if is_empty(value) else value


def whole(value: Any, what: str, lowest: int = 0, limit: int = limits.TIME) -> int:
    if type(value) is not int:
        if not is_whole(value):
            hint = "; use a finer unit" if isinstance(value, float) and isfinite(value) else ""
            raise InputError(f"{what} must be a whole number, not {value!r:.40}{hint}")
        value = int(value) if isinstance(value, Integral) else round(value)
    if abs(value) > limit:
        raise InputError(f"{what} is past the limit of {limit:,}")
    if value < lowest:
        raise InputError(f"{what} must be at least {lowest}, not {value}")
    return int(value)


def is_whole(value: Any) -> bool:
    if (
        isinstance(value, bool | complex)
        or not isinstance(value, Number)
        or type(value).__name__ == "timedelta64"
    ):
        return False
    try:
        number: Any = value
        return isinstance(value, Integral) or abs(number - round(number)) <= min(
            1e-6, NOISE * max(1, abs(float(number)))
        )
    except (TypeError, ValueError, ArithmeticError):
        return False


def flag(value: Any, what: str) -> bool:
    if is_empty(value):
        return False
    if not isinstance(value, Integral) and type(value).__name__ not in ("bool", "bool_"):
        raise InputError(f"{what} must be true or false, not {value!r:.40}")
    return bool(value)


def as_name(name: Any) -> Any:
    """A whole number stands for its digits. Anything else is left for the caller to check."""
    if isinstance(name, str):
        return str(name)
    return str(round(name)) if is_whole(name) and abs(name) < 10**100 else name


def as_mapping(value: Any) -> Mapping[Any, Any] | None:
    """A mapping, or a pandas Series as one; None for anything else."""
    if type(value) is dict or isinstance(value, Mapping):
        return value
    if getattr(value, "ndim", None) != 1 or not hasattr(value, "items"):
        return None
    if len(entries := dict(value.items())) < len(value):
        raise InputError("a label is repeated in the Series")
    return entries


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    close = difflib.get_close_matches(str(name)[:100], list(known), n=1)
    return InputError(f"unknown {what} {name!r:.80}" + (f"; did you mean {close[0]!r}?" if close else ""))
