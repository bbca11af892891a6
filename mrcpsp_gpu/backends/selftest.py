"""A quick check of every operation of a backend against NumPy."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpu_fallback.backend import NumpyBackend
from cpu_fallback.contract import Array, Job, Renewal, Rule
from cpu_fallback.population.blueprint import make_blueprint
from mrcpsp_gpu.backends import samples
from mrcpsp_gpu.backends.interface import Backend


def self_test(backend: Backend) -> str | None:
    """None if it passes, and otherwise what went wrong."""
    try:
        for (name, found), (_, expected) in zip(_answers(backend), _answers(NumpyBackend()), strict=True):
            if not np.array_equal(found, expected):
                return f"{name} differs from NumPy's"
    except Exception as error:  # whatever a broken device raises, the answer is not to use it
        return f"{type(error).__name__}: {error}"
    return None


def _answers(backend: Backend) -> Iterator[tuple[str, Array]]:
    random = np.random.default_rng(0)
    for dtype, stretch in ((np.int16, 1), (np.int32, 1000)):
        for batch, n in ((2, 70), (1, 259)):  # a large matrix has kernels of its own
            matrices = backend.matrices(samples.dense_weights(random, batch, n, dtype))
            backend.closure(matrices)
            yield "the closure", (closed := backend.fetch(matrices).copy())
            backend.update(matrices, *samples.raised_arcs(random, closed, 3))
            yield "the update", backend.fetch(matrices)

        net = samples.chain_network(random, 5, 2, stretch)
        matrices = backend.matrices(net.virtual_weights()[None])
        backend.closure(matrices)
        project = backend.load(net, np.arange(net.size), Rule.ALL, (net.horizon + 1) * (stretch == 1))
        trees = [backend.tree(project, backend.fetch(matrices)[0], 2)]
        candidates = samples.first_candidates(net)
        backend.order(matrices, net.usage(), net.size)
        yield "the pair rule", backend.fetch(matrices)
        yield "the evaluation", (verdicts := backend.evaluate(trees, candidates))
        yield (
            "the extension",
            backend.extend(trees, np.array([[*candidates[1], verdicts[1, 1], 1]]), Renewal.RANK),
        )
        (report,) = backend.dive(
            [Job(backend.lane(project), net.horizon, 2**40, 1000, np.zeros((0, 4), np.int32))]
        )
        yield "the dive", np.array([report.exhausted, -1 if report.starts is None else report.starts[-1]])

        net = samples.chain_network(random, 40, 2, stretch)
        brood = backend.brood(make_blueprint(net, np.arange(net.size)))
        yield "serial generation", np.asarray(backend.breed(brood, samples.adoption(net)).best)
