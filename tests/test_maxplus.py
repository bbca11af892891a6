import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from mrcpsp_gpu import BackendError, InputError, maxplus
from mrcpsp_gpu.backends.cuda import import_cupy
from mrcpsp_gpu.backends.native import NativeBackend
from tests.support import longest_paths, sparse_weights

pytestmark = pytest.mark.filterwarnings("error")
HOSTS = ["native", "numpy"]


@pytest.mark.parametrize("name", HOSTS)
@pytest.mark.parametrize("scale", [1, 600, 10**7, 10**13, 0.25, 2**-30])
def test_closure_equals_scipy_at_every_scale(name, scale):
    weights = np.array([sparse_weights(np.random.default_rng(k), 37, 0.05, scale) for k in range(3)])
    given = weights.copy()
    expected = [-floyd_warshall(csgraph_from_dense(-w / scale, null_value=np.inf)) * scale for w in weights]
    np.testing.assert_array_equal(maxplus.closure(weights, name), expected)
    np.testing.assert_array_equal(weights, given)


@pytest.mark.parametrize("dtype", ["int8", "int16", "int32", "int64", "float16", "float32", ">f8"])
def test_any_type_and_layout_comes_back_as_given(dtype):
    weights = sparse_weights(np.random.default_rng(0), 9)

    def typed(values):
        lowest = np.iinfo(dtype).min if "int" in dtype else -np.inf
        return np.where(
            np.isinf(values), np.array(lowest, dtype), np.nan_to_num(values, neginf=0).astype(dtype)
        ).astype(dtype)

    for view in (typed(weights), typed(weights.T).T, typed(weights.repeat(2, 1))[:, ::2]):
        result = maxplus.closure(view)
        assert result.dtype == dtype
        np.testing.assert_array_equal(result, typed(longest_paths(weights)))


def test_decimals_that_cancel_make_no_cycle():
    weights = np.full((3, 3), -np.inf)
    weights[0, 1], weights[1, 2], weights[2, 0] = 0.1, 0.2, -0.3
    assert maxplus.closure(weights)[0, 2] == 0.3


@pytest.mark.parametrize("name", HOSTS)
def test_positive_cycles_name_the_matrix_and_a_real_cycle(name):
    random = np.random.default_rng(1)
    weights = np.array([sparse_weights(random, 70, 0.04) for _ in range(30)])
    weights[np.arange(30), random.integers(0, 70, 30), random.integers(0, 70, 30)] = 25
    cycles = maxplus.positive_cycles(weights, name)
    assert [c.matrix for c in cycles] == [k for k, w in enumerate(weights) if longest_paths(w) is None] != []
    for matrix, nodes, weight in cycles:
        assert weights[matrix, nodes, np.roll(nodes, -1)].sum() == weight > 0
    with pytest.raises(maxplus.PositiveCycleError, match=f"matrix {cycles[0].matrix} has a cycle"):
        maxplus.closure(weights, name)


@pytest.mark.parametrize("name", HOSTS)
def test_updates_equal_recomputation(name):
    random, cycles = np.random.default_rng(2), 0
    for trial in range(300):
        n, scale = random.integers(2, 40), (1, 400, 10**6, 0.5)[trial % 4]
        closed = longest_paths(sparse_weights(random, n, 2 / n, scale))
        node, other = random.integers(0, n, 2)
        ins, outs = np.where(
            random.random((2, n)) < random.random(), random.integers(-25, 4, (2, n)) * scale, -np.inf
        )
        by_node, by_arc = closed.copy(), closed.copy()
        by_node[:, node] = np.maximum(by_node[:, node], ins)
        by_node[node] = np.maximum(by_node[node], outs)
        by_arc[other, node] = max(by_arc[other, node], 3 * scale)
        for raised, update, arguments in (
            (by_node, maxplus.update_node, (node, ins, outs)),
            (by_arc, maxplus.update_arc, (other, node, 3 * scale)),
        ):
            if (expected := longest_paths(raised)) is None:
                cycles += 1
                with pytest.raises(maxplus.PositiveCycleError):
                    update(closed, *arguments, name)
            else:
                np.testing.assert_array_equal(update(closed, *arguments, name), expected)
    assert 50 < cycles < 500


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ([[0, np.nan], [0, 0]], "NaN"),
        ([[0, np.inf], [-np.inf, 0]], r"\+inf"),
        (np.zeros((2, 3)), "square"),
        (np.zeros(3), "square"),
        (np.zeros((2, 2), complex), "signed integers or floats"),
        ([[0, 1], [0]], "not an array"),
    ],
)
def test_bad_weights_are_refused(weights, words):
    with pytest.raises(InputError, match=words):
        maxplus.closure(weights)


@pytest.mark.parametrize(("dtype", "weight"), [(np.int8, 100), (np.int64, 2**62), (np.float64, 1e308)])
def test_overflow_is_never_silent(dtype, weight):
    weights = np.full((3, 3), -np.inf if dtype is np.float64 else np.iinfo(dtype).min, dtype)
    weights[0, 1] = weights[1, 2] = weight
    with pytest.raises(OverflowError):
        maxplus.closure(weights)


def test_empty_batches_and_matrices():
    assert maxplus.closure(np.zeros((0, 3, 3))).shape == (0, 3, 3)
    assert maxplus.closure(np.zeros((0, 0))).shape == (0, 0)


@pytest.fixture(params=["emulated", "gpu"])
def xp(request):
    if request.param == "emulated":
        request.getfixturevalue("cupy").state.devices = 2
    try:
        return import_cupy()
    except BackendError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("scale", [1, 0.5, 10**5])
def test_device_arrays_stay_on_their_device(xp, scale):
    weights = sparse_weights(np.random.default_rng(3), 9, 0.15, scale)
    with xp.cuda.Device(last := xp.cuda.runtime.getDeviceCount() - 1):
        given = xp.asarray(weights.repeat(2, 1))[:, ::2]
    closed = maxplus.closure(given)
    assert isinstance(closed, xp.ndarray) and closed.device.id == last
    np.testing.assert_array_equal(closed.get(), longest_paths(weights))
    np.testing.assert_array_equal(maxplus.closure(given, "native").get(), closed.get())
    weights[1, 2] = max(weights[1, 2], -40 * scale)
    np.testing.assert_array_equal(maxplus.update_arc(closed, 1, 2, -40 * scale).get(), longest_paths(weights))
    with pytest.raises(maxplus.PositiveCycleError):
        maxplus.update_arc(closed, 2, 2, 99 * scale)


def test_a_batch_too_large_for_the_device_is_split(cupy):
    weights = np.array([sparse_weights(np.random.default_rng(k), 9) for k in range(8)])
    cupy.state.memory = cupy.state.used + 2500
    np.testing.assert_array_equal(maxplus.closure(weights, "cuda"), [longest_paths(w) for w in weights])
    assert cupy.state.refusals


@pytest.mark.parametrize("name", HOSTS)
def test_sixteen_bits_are_trusted_only_where_they_are_exact(name):
    """Chains whose sums fall on either side of each limit of 16 bits, going up, down or both."""
    random = np.random.default_rng(5)
    for trial in range(600):
        n, size = random.integers(2, 24), random.choice([300, 2000, 4095, 4096, 9000, 17000])
        low, high = [(-size, size), (0, size), (-size, 0)][trial % 3]
        weights, order = np.full((n, n), -np.inf), random.permutation(n)
        weights[order[:-1], order[1:]] = random.choice([low, high, random.integers(low, high)], n - 1)
        weights[tuple(random.integers(0, n, (2, trial % 4)))] = random.integers(-size, size, trial % 4)
        if (expected := longest_paths(weights)) is None:
            assert maxplus.positive_cycles(weights, name)
        else:
            np.testing.assert_array_equal(maxplus.closure(weights, name), expected)


def test_sparse_weights_of_a_few_hundred_take_sixteen_bits(monkeypatch):
    types, close = [], NativeBackend.closure
    monkeypatch.setattr(
        NativeBackend, "closure", lambda self, own: types.append(own.dtype) or close(self, own)
    )
    weights = sparse_weights(np.random.default_rng(0), 102, 0.2, 18).astype(np.float32)
    np.testing.assert_array_equal(maxplus.closure(weights, "native"), longest_paths(weights))
    assert types == [np.int16]
    np.testing.assert_array_equal(maxplus.closure(weights.astype(float), "native"), longest_paths(weights))
    assert types == [np.int16]  # doubles take a way of their own, and need no second try
