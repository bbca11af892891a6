"""Times the matrix operations and the population on each backend, over sizes and batch widths."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.contract import Rule
from cpu_fallback.instance import no_path
from cpu_fallback.population.encoding import make_encoding
from cpu_fallback.schema import Array
from mrcpsp_gpu.backends import samples
from mrcpsp_gpu.backends.interface import Backend

OPERATIONS = ("closure", "arc-by-arc update", "rank update", "evaluation", "population")
DEGREE = 3  # arcs into the node, and as many out of it: about that of the public sets
MOST_ENTRIES = 1 << 24  # of one batch
MOST_WORK = 3 * 10**8  # additions in one call that a host is asked for; NumPy takes a fraction of a second
MOST_PLACEMENTS = {"numpy": 10**4, "native": 10**6}  # members times activities that a host is asked to breed
PASSES = 4  # to a member, in one generation


class Timing(NamedTuple):
    operation: str
    size: int
    batch: int
    backend: str
    seconds: float  # for one item, with the matrices resident
    seconds_with_transfers: float | None  # on a device: from host memory and back


class Case(NamedTuple):
    """`prepare` makes the state resident, `work` is what is timed, and `answer` brings the result back."""

    prepare: Callable[[], Any]
    work: Callable[[Any], Any]
    answer: Callable[[Any], Array]
    items: Callable[[Any], int] | None = None  # that the work came to, if that is not the batch


class Disagreement(RuntimeError):
    pass


def measure(
    backends: Mapping[str, Backend], sizes: Sequence[int], batches: Sequence[int], seconds: float
) -> Iterator[Timing]:
    """Each figure is the best of the calls that fit in `seconds`, after one to warm up and check."""
    for size in sizes:
        for batch in batches:
            if batch > 1 and batch * size * size > MOST_ENTRIES:
                continue
            inputs = _Inputs(size, batch, next(iter(backends.values())))
            for operation in OPERATIONS:
                if batch > 1 and operation == "closure" and batch * size**3 > MOST_WORK:
                    continue
                expected = None
                for name, backend in backends.items():
                    if operation == "population" and batch * size > MOST_PLACEMENTS.get(name, MOST_ENTRIES):
                        continue
                    case = inputs.case(operation, backend)
                    answer = case.answer(case.work(case.prepare()))
                    if expected is not None and not np.array_equal(answer, expected):
                        raise Disagreement(
                            f"{name} disagrees with {next(iter(backends))} on {operation}, n = {size}"
                        )
                    expected = answer
                    resident, whole = _best_times(case, backend, seconds, batch)
                    yield Timing(
                        operation,
                        size,
                        batch,
                        name,
                        resident,
                        whole if backend.beside_host else None,
                    )


def _best_times(case: Case, backend: Backend, seconds: float, batch: int) -> tuple[float, float]:
    resident = whole = float("inf")
    until = perf_counter() + seconds
    while resident == float("inf") or perf_counter() < until:
        began = perf_counter()
        state = case.prepare()
        backend.synchronize()
        ready = perf_counter()
        state = case.work(state)
        backend.synchronize()
        worked = perf_counter()
        case.answer(state)
        items = case.items(state) if case.items else batch
        resident, whole = (
            min(resident, (worked - ready) / items),
            min(whole, (perf_counter() - began) / items),
        )
    return resident, whole


class _Inputs:
    def __init__(self, size: int, batch: int, backend: Backend) -> None:
        random = np.random.default_rng(size)
        self.weights = samples.dense_weights(random, batch, size)
        self.closed = self._closed(self.weights, backend)
        self.nodes, self.arcs = samples.raised_arcs(random, self.closed, DEGREE)
        self.instance = samples.chain_instance(random, size, 3)
        self.root = self._closed(self.instance.virtual_weights()[None], backend)[0]
        self.candidates = np.resize(samples.first_candidates(self.instance)[1:], (batch, 4))

    @staticmethod
    def _closed(weights: Array, backend: Backend) -> Array:
        backend.closure(matrices := backend.matrices(weights))
        return backend.fetch(matrices)

    def _breeding(self, backend: Backend) -> Case:
        """An item is a pass, with its share of the breeding. Backends draw differently, so only their first
        passes are compared.
        """
        instance, members = self.instance, len(self.weights)
        encoding = make_encoding(instance, np.arange(instance.size))
        first = np.asarray(samples.bred(backend, backend.brood(encoding), samples.adoption(instance)).best)
        adoption = samples.adoption(
            instance, members, members if backend.beside_host else min(members, backend.width)
        )
        generation = adoption._replace(sources=samples.survival(members), nodes=PASSES * adoption.nodes)

        def populate() -> Any:
            samples.bred(
                backend, pool := backend.brood(encoding), adoption._replace(nodes=2 * adoption.nodes)
            )
            return pool

        return Case(
            populate,
            lambda pool: samples.bred(backend, pool, generation),
            lambda _: first,
            lambda report: report.nodes,
        )

    def case(self, operation: str, backend: Backend) -> Case:
        def close(matrices: Any) -> Any:
            backend.closure(matrices)
            return matrices

        def raise_together(matrices: Any) -> Any:
            backend.update(matrices, self.nodes, self.arcs)
            return matrices

        def raise_singly(matrices: Any) -> Any:
            for nodes, weights in singles:
                backend.update(matrices, nodes, weights)
            return matrices

        if operation == "population":
            return self._breeding(backend)
        if operation == "evaluation":
            project = backend.load(self.instance, np.arange(self.instance.size), Rule(0))
            return Case(
                lambda: backend.tree(project, self.root, 1),
                lambda tree: backend.evaluate([tree], self.candidates),
                np.asarray,
            )
        if operation == "closure":
            return Case(lambda: backend.matrices(self.weights), close, backend.fetch)
        singles = [
            (
                self.nodes[:, [0, 1 + k]].copy(),
                np.where(np.arange(2)[:, None] == side, self.arcs[:, :, k, None], no_path(np.int16)),
            )
            for side in (0, 1)
            for k in range(DEGREE)
        ]
        return Case(
            lambda: backend.matrices(self.closed),
            raise_together if operation == "rank update" else raise_singly,
            backend.fetch,
        )


def crossovers(timings: Sequence[Timing]) -> list[dict[str, Any]]:
    """For each operation and size, the batch from which on the device beats every host backend, or None."""
    found = []
    for operation, size in dict.fromkeys(
        (t.operation, t.size) for t in timings if t.seconds_with_transfers is not None
    ):
        group = [t for t in timings if (t.operation, t.size) == (operation, size)]
        device = sorted((t for t in group if t.seconds_with_transfers is not None), key=lambda t: -t.batch)
        entry: dict[str, Any] = {"operation": operation, "size": size}
        for key, field in (("resident", "seconds"), ("with_transfers", "seconds_with_transfers")):
            entry[key] = None
            for timing in device:
                hosts = [
                    t.seconds for t in group if t.batch == timing.batch and t.seconds_with_transfers is None
                ]
                if not hosts or getattr(timing, field) >= min(hosts):
                    break
                entry[key] = timing.batch
        found.append(entry)
    return found
