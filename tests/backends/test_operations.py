"""Every backend against full recomputation, NumPy and brute force. The sanitizers run this file too."""

import numpy as np
import pytest

import mrcpsp_gpu as mg
from bench.oddities import odd_project
from cpu_fallback.backend import NumpyBackend
from cpu_fallback.contract import Job, Renewal, Rule, Verdict
from cpu_fallback.instance import no_path
from mrcpsp_gpu.backends import compiled, samples
from mrcpsp_gpu.compile.packing import pack
from tests.support import brute, longest_paths, sparse_weights
from tests.support.searches import dive_to_the_end, prepared

TYPES = [np.int16, np.int32, np.int64, np.float64]


def encoded(weights, dtype):
    return np.where(np.isinf(weights), no_path(dtype), weights).astype(dtype)


def emulated(backend):
    return "emulated" in backend.detail


@pytest.fixture(params=["whole", "spread"])
def blocks(request, backend, monkeypatch):
    """One block to a matrix, or the kernels for large matrices at sizes that are quick to check."""
    if request.param == "spread":
        monkeypatch.setattr(compiled, "LARGE", 65)
        monkeypatch.setattr(backend, "banded_from", 65, raising=False)
        monkeypatch.setattr(backend, "blocks", 8, raising=False)
    return request.param


@pytest.mark.parametrize("dtype", TYPES)
def test_closure_equals_the_textbook(backend, blocks, dtype):
    random = np.random.default_rng(1)
    sizes = [1, 33, 67] if emulated(backend) else [1, 2, 31, 32, 33, 64, 65, 102, 131, 200]
    for n in sizes[-1:] if blocks == "spread" and emulated(backend) else sizes:
        weights = np.array([sparse_weights(random, n, density) for density in (1.5 / n, 0.5, 0.5)])
        weights[2, n - 1, n // 2] = weights[2, n // 2, n - 1] = 1
        matrices = backend.matrices(encoded(weights, dtype))
        assert backend.closure(matrices).tolist() == [False, False, True]
        expected = encoded(np.array([longest_paths(w) for w in weights[:2]]), dtype)
        np.testing.assert_array_equal(backend.fetch(matrices)[:2], expected)


def test_closure_is_exact_at_the_edge_of_16_bits(backend):
    n, weights = 40, np.full((3, 40, 40), -np.inf)
    chain = np.random.default_rng(0).permutation(n)
    weights[0, chain[:-1], chain[1:]], weights[1, chain[:-1], chain[1:]], weights[2] = 210, -210, 204
    weights[:, np.arange(n), np.arange(n)] = 0
    matrices = backend.matrices(encoded(weights, np.int16))
    assert backend.closure(matrices).tolist() == [False, False, True]
    expected = encoded(np.array([longest_paths(w) for w in weights[:2]]), np.int16)
    np.testing.assert_array_equal(backend.fetch(matrices)[:2], expected)


@pytest.mark.parametrize("dtype", TYPES)
def test_rank_update_equals_full_recomputation(backend, blocks, dtype):
    random, seen = np.random.default_rng(2), set()
    cases = (
        [(67, 3)] * 2
        if emulated(backend)
        else [(n, d) for n in (3, 12, 33, 67, 131) for d in (1, 2, 3, 11)] * 3
    )
    for n, degree in cases:
        closed = np.array([longest_paths(sparse_weights(random, n, d / n)) for d in (1, 1, 2, 4)])
        nodes = random.integers(0, n, (4, 1 + degree))
        arcs = random.integers(-12, 8, (4, 2, degree)).astype(float)
        arcs[random.random(arcs.shape) < 0.4] = -np.inf
        matrices = backend.matrices(encoded(closed, dtype))
        cycles = backend.update(matrices, nodes, encoded(arcs, dtype))
        for old, new, (node, *others), (ins, outs), cycle in zip(
            closed, backend.fetch(matrices), nodes, arcs, cycles, strict=True
        ):
            raised = old.copy()
            np.maximum.at(raised, (others, node), ins)
            np.maximum.at(raised, (node, others), outs)
            expected = longest_paths(raised)
            assert cycle == (expected is None)
            np.testing.assert_array_equal(new, encoded(old if cycle else expected, dtype))
            seen.add(bool(cycle))
    assert seen == {False, True}


def closed_root(backend, instance):
    backend.closure(matrices := backend.matrices(instance.virtual_weights()[None]))
    return matrices


@pytest.mark.parametrize("stretch", [1, 1000])
def test_pair_rule_equals_numpy(backend, stretch):
    random, added = np.random.default_rng(3), 0
    for n in [35] if emulated(backend) else [5, 20, 35, 70] * 5:
        instance = samples.chain_instance(random, n, 1, stretch)
        usage = instance.usage()
        own, reference = closed_root(backend, instance), closed_root(NumpyBackend(), instance)
        found, expected = backend.order(own, usage, n * n), NumpyBackend().order(reference, usage, n * n)
        assert (found is None) == (expected is None)
        if expected is not None:
            np.testing.assert_array_equal(backend.fetch(own), reference)
            added += len(found)
    assert added


def test_evaluation_and_every_renewal_equal_numpy(backend):
    """Two projects of different sizes share each batch."""
    random, numpy, verdicts = np.random.default_rng(4), NumpyBackend(), set()
    for trial in range(2 if emulated(backend) else 40):
        roots = (
            prepared(odd_project(seed, 6, least=4, scales=(1 + 2000 * (trial % 2),)))
            for seed in range(50 * trial, 10**4)
        )
        nets = [
            next(root.instance for _, root in filter(None, roots)),
            samples.chain_instance(random, 35, 2, 1 + 2000 * (trial % 2)),
        ]
        own, reference = (
            [
                b.tree(
                    b.load(instance, np.arange(instance.size)),
                    numpy.fetch(closed_root(numpy, instance))[0],
                    9,
                )
                for instance in nets
            ]
            for b in (backend, numpy)
        )
        rows = np.concatenate(
            [samples.first_candidates(instance) + np.array([k, 0, 0, 0]) for k, instance in enumerate(nets)]
        )
        rows = rows[np.concatenate([instance.usable for instance in nets])]
        for level in range(3 if emulated(backend) else 6):
            rows[:, 1] = level
            some = rows[:: 1 + 4 * emulated(backend)]
            moving = (trial + level) % 3 > 0
            results = numpy.evaluate(reference, some, moving)
            np.testing.assert_array_equal(backend.evaluate(own, some, moving), results)
            verdicts.update(results[:, 0].tolist())
            fitting = [np.flatnonzero((some[:, 0] == k) & (results[:, 0] == Verdict.FITS)) for k in (0, 1)]
            picks = [random.choice(options) for options in fitting if len(options)]
            extensions = np.column_stack([some[picks], results[picks, 1], np.full(len(picks), level + 1)])
            expected = numpy.extend(reference, extensions, Renewal.FULL)
            np.testing.assert_array_equal(backend.extend(own, extensions, Renewal(level % 3)), expected)
            for k, _, activity, _ in some[picks]:
                rows = rows[(rows[:, 0] != k) | (rows[:, 2] != activity)]
                matrix = own[k].matrices[level + 1 : level + 2]
                np.testing.assert_array_equal(backend.fetch(matrix)[0], reference[k].matrices[level + 1])
            rows = rows[np.isin(rows[:, 0], some[picks, 0])]
    assert emulated(backend) or verdicts == set(Verdict)


@pytest.mark.parametrize("priced", [False, True])
def test_dive_equals_brute_force(backend, priced):
    """Slices of three nodes with donations, so that resuming and handing branches over are covered."""
    searched = 0
    few = (23, 45, 52) if priced else range(10**4)  # the emulation is too slow for hundreds of price rounds
    for seed in few if emulated(backend) else range(10**4):
        project = odd_project(seed, 4, least=3, scales=(1,) if priced else (1, 1700))
        if (ready := prepared(project)) and (not priced or len(ready[1].instance.budget)):
            assert dive_to_the_end(backend, *ready, Rule.ALL, priced=priced, nodes=3) == brute.optimum(
                project
            ), seed
            if (searched := searched + 1) == (4 - priced if emulated(backend) else 100):
                return
    pytest.fail("too few projects needed a search")


def test_one_launch_serves_projects_of_all_sizes_and_types(backend):
    random = np.random.default_rng(5)
    nets = [
        samples.chain_instance(random, n, modes, stretch)
        for n, modes, stretch in ((5, 2, 1), (3, 11, 1), (4, 2, 900))
    ]
    nets.append(pack(odd_project(11, 3, least=3)).instance)

    def best(backend):
        lanes = [backend.lane(backend.load(instance, np.arange(instance.size))) for instance in nets]
        whole = np.zeros((0, 4), np.int32)
        reports = backend.dive(
            [
                Job(lane, instance.horizon, 2**40, 10**6, whole)
                for lane, instance in zip(lanes, nets, strict=True)
            ]
        )
        assert all(report.exhausted for report in reports)
        return [report.starts is not None and int(report.starts[-1]) for report in reports]

    assert best(backend) == best(NumpyBackend())


def test_a_dive_wider_than_a_warp_finds_a_valid_schedule(backend):
    project = mg.generate(35, 1, max_lags=0, scarcity=0.05, renewables=1, nonrenewables=0, seed=3)
    packing, root = prepared(project)
    lane = backend.lane(backend.load(root.instance, root.order))
    job = Job(lane, root.instance.horizon, 2**40, 1, np.zeros((0, 4), np.int32))
    while (report := backend.dive([job])[0]).modes is None:
        job = job._replace(path=None)
    assert mg.verify(project, packing.schedule(report.modes, report.starts)) == []
