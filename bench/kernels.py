"""The native closure and update beside SciPy, NumPy and the core's peak rate."""

from __future__ import annotations

import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from bench import common
from mrcpsp_gpu import maxplus
from mrcpsp_gpu.backends import make_backend, samples

CASES = ((102, 256), (1002, 1))  # nodes, batch
ROUNDS = 12


def peak_rate() -> float:
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(__file__).with_name("peak.cpp"), Path(folder, "peak")
        subprocess.run(
            [os.environ.get("CXX", "c++"), "-O2", "-march=native", source, "-o", program], check=True
        )
        return float(subprocess.run([program], check=True, capture_output=True).stdout)


def sparse_weights(random: np.random.Generator, batch: int, n: int) -> Any:
    """Floats within ±300, with a fifth of the arcs present and no positive cycle."""
    times = random.integers(0, 200, (batch, 1, n))
    weights = times - times.swapaxes(1, 2) - random.integers(0, 100, (batch, n, n))
    return np.where(random.random((batch, n, n)) < 0.2, weights, -np.inf)


def timings(n: int, batch: int) -> dict[str, float]:
    """Seconds for one matrix."""
    random = np.random.default_rng(n)
    weights = samples.dense_weights(random, batch, n)
    floats = weights.astype(np.float64)
    lengths = 1e-6 - floats[0]  # SciPy minimises, and reads 0 as no arc
    closed = maxplus.closure(weights)
    assert np.allclose(-floyd_warshall(lengths), closed[0], atol=0.01)
    sparse = sparse_weights(random, batch, n)
    sparse_lengths = 1e-6 - sparse[0]
    assert np.allclose(-floyd_warshall(sparse_lengths), maxplus.closure(sparse[0]), atol=0.01)
    arcs = samples.raised_arcs(random, closed, 3)

    def on(name: str, threads: int, start: Any, operation: str, *arguments: Any) -> tuple[Any, ...]:
        backend = make_backend(name, threads)
        matrices = backend.matrices(start)

        def reset() -> None:
            matrices[:, :, :n] = start

        return lambda _: getattr(backend, operation)(matrices, *arguments), reset

    contestants = {
        "scipy": (lambda _: floyd_warshall(lengths),),
        "closure": on("native", 1, weights, "closure"),
        "closure 2": on("native", 2, weights, "closure"),
        "public": (lambda _: maxplus.closure(floats, "native", threads=1),),
        "scipy sparse": (lambda _: floyd_warshall(sparse_lengths),),
        "sparse": (lambda _: maxplus.closure(sparse, "native", threads=1),),
        "sparse alone": (lambda _: maxplus.closure(sparse[0], "native", threads=1),),
        "numpy update": on("numpy", 1, closed, "update", *arcs),
        "update": on("native", 1, closed, "update", *arcs),
        "update 2": on("native", 2, closed, "update", *arcs),
    }
    # They take turns, so that a change in the machine's pace reaches them all.
    rounds = [{name: common.best_time(*case) for name, case in contestants.items()} for _ in range(ROUNDS)]
    singly = ("scipy", "scipy sparse", "sparse alone")
    return {name: min(r[name] for r in rounds) / (1 if name in singly else batch) for name in contestants}


@click.command(help=__doc__)
def main() -> None:
    common.show_machine()
    peaks, columns = zip(*((peak_rate(), timings(*case)) for case in CASES), strict=True)
    peak = max(*peaks, peak_rate())

    def row(title: str, name: str, against: str | None = None) -> list[str]:
        gains = [f" ({t[against] / t[name]:.2f}×)" if against else "" for t in columns]
        return [title, *(f"{t[name] * 1e6:,.2f}{gain}" for t, gain in zip(columns, gains, strict=True))]

    shares = [f"{n**3 / t['closure'] / peak:.0%}" for (n, _), t in zip(CASES, columns, strict=True)]
    rows = [
        ["µs for one matrix", *(f"n = {n}, batch {batch}" for n, batch in CASES)],
        row("SciPy floyd_warshall", "scipy"),
        row("closure, 1 thread (against SciPy)", "closure", "scipy"),
        row("maxplus.closure on float64, 1 thread (against SciPy)", "public", "scipy"),
        row("SciPy floyd_warshall, sparse", "scipy sparse"),
        row("maxplus.closure on sparse float64, 1 thread (against SciPy)", "sparse", "scipy sparse"),
        row("the same, one matrix to a call", "sparse alone", "scipy sparse"),
        row("closure, 2 threads (against 1)", "closure 2", "closure"),
        row("NumPy update", "numpy update"),
        row("update, 1 thread (against NumPy)", "update", "numpy update"),
        row("update, 2 threads (against 1)", "update 2", "update"),
        ["closure's share of the peak", *shares],
    ]
    common.show(f"Peak: {peak / 1e9:.1f} G add-and-max pairs a second", rows)


if __name__ == "__main__":
    main()
