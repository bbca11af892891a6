"""The options of a solve."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

from mrcpsp_gpu.errors import InputError

METHODS = ("bnb", "ies-pt", "population")
BACKENDS = ("auto", "cuda", "native", "numpy")
RENEWALS = ("rank", "arcs", "full")
VARIANTS = ("moving", "printed")
MOST_THREADS = 1024
FOREVER = 1e18  # seconds


@dataclass(frozen=True)
class Options:
    time_limit: float | None = 10.0  # seconds; None for no limit
    node_limit: int | None = None
    threads: int | None = None  # None for every core that the process may use
    seed: int = 0
    method: str = "bnb"
    backend: str = "auto"
    renewal: str = "rank"  # how ies-pt brings its distance matrix up to date
    variant: str = "moving"  # whether ies-pt lets a choice push scheduled activities later

    def __post_init__(self) -> None:
        for name, allowed in (
            ("method", METHODS),
            ("backend", BACKENDS),
            ("renewal", RENEWALS),
            ("variant", VARIANTS),
        ):
            if not isinstance(getattr(self, name), str) or getattr(self, name) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {getattr(self, name)!r}")
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and float(min(limit, FOREVER)) >= 0):
            raise InputError(f"the time limit must be a number of seconds, at least 0, not {limit!r}")
        object.__setattr__(self, "time_limit", None if limit is None or limit >= FOREVER else float(limit))
        for name, least, most in (
            ("node_limit", 1, 2**62),
            ("threads", 1, MOST_THREADS),
            ("seed", 0, 2**64 - 1),
        ):
            value = getattr(self, name)
            if value is None and name != "seed":
                continue
            if not isinstance(value, Integral) or not least <= int(value) <= most:
                raise InputError(
                    f"{name.replace('_', ' ')} must be a whole number from {least} to {most}, not {value!r}"
                )
            object.__setattr__(self, name, int(value))
