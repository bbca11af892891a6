"""A device beside the host: it adds schedules, and nothing that it does holds the host up."""

import logging
import os
import subprocess
import sys
import time

import pytest

import mrcpsp_gpu as mg
from cpu_fallback.contract import Rule
from mrcpsp_gpu import backends
from mrcpsp_gpu.backends.neighbourhoods import NeighbourhoodLanes
from mrcpsp_gpu.search.device import hub
from mrcpsp_gpu.search.device.messages import Join, News
from mrcpsp_gpu.search.device.searches import KERNELS
from mrcpsp_gpu.search.device.server import Server
from mrcpsp_gpu.search.portfolio import Portfolio
from tests.support import ROOT, brute
from tests.support.emulation import faults
from tests.support.emulation.compiler import compile_source
from tests.support.searches import prepared

OPEN = mg.generate(60, 1, max_lags=0, scarcity=0.8, seed=1)  # no search closes it in minutes
LATE = 5  # seconds past a limit: far more than a busy machine adds, and far less than any fault would


@pytest.fixture
def device(cupy, monkeypatch, tmp_path):
    """Gives the devices' processes the stand-in. Returns the folder of their notes."""
    (notes := tmp_path / "notes").mkdir()
    for kernel in KERNELS:
        compile_source(backends.cuda.device_source(kernel))

    def install(fault=None, devices=1):
        cupy.state.devices = devices
        monkeypatch.setattr(hub, "START", faults.start_line(hub.START, notes, fault, devices))
        monkeypatch.setattr(hub, "PATIENCE_SECONDS", 0.5 if fault == "hang" else 600)
        return notes

    hub._line_of.cache_clear()
    yield install
    hub._line_of(os.getpid())[1].close()
    hub._line_of.cache_clear()


def warnings_in(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize("fault", faults.FAULTS)
def test_a_faulty_device_leaves_solves_as_they_are_without_it(device, fault, caplog):
    notes, told = device(fault), fault not in ("slow compile", "no memory")
    # The host idles, so that the device has a gain to report.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Portfolio, "plan", lambda *_: time.sleep(0.01) or {})
        mg.solve(
            OPEN, time_limit=100, callback=lambda _: (notes / "struck").exists() and (caplog.text or not told)
        )
    assert (notes / "struck").exists()
    timed = mg.solve(OPEN, time_limit=0.5)
    assert (timed.status, timed.backend) == ("feasible", "native") and timed.seconds < 0.5 + LATE
    small = mg.generate(14, 3, scarcity=0.7, seed=2)
    proved = mg.solve(small, time_limit=None)
    assert (proved.status, proved.makespan) == ("optimal", mg.solve(small, backend="native").makespan)
    assert len(warnings_in(caplog)) == (fault != "no memory")


@pytest.mark.parametrize("fault", faults.FAULTS[:-1])
def test_a_faulty_device_leaves_a_batch_as_it_is_without_it(device, fault, caplog):
    notes, small = device(fault), mg.generate(5, 2, seed=2)

    def projects():
        for _ in range(200):
            if (notes / "struck").exists():
                break
            yield OPEN
        yield from (OPEN, small)

    *timed, last = mg.solve_many(projects(), time_limit=0.6, threads=1)
    assert (notes / "struck").exists()
    assert all(result.status == "feasible" and result.seconds < 0.6 + LATE for result in timed)
    assert (last.status, last.makespan) == ("optimal", brute.optimum(small))
    assert len(warnings_in(caplog)) <= 1


def test_a_sound_device_adds_schedules(device, monkeypatch, caplog):
    device()
    monkeypatch.setattr(Portfolio, "plan", lambda *_: time.sleep(0.01) or {})
    result = mg.solve(OPEN, time_limit=100, callback=lambda progress: progress.makespan is not None)
    assert (result.status, result.backend) == ("feasible", "cuda")
    assert not warnings_in(caplog)


def test_a_batch_keeps_its_workers_and_shares_each_device(device):
    notes = device(devices=3)

    def used():
        return {name[0] for name in os.listdir(notes)}

    projects = (OPEN for _ in range(100) if len(used()) < 2)
    results = list(mg.solve_many(projects, backend="cuda", devices=[0, 2], threads=2, time_limit=1))
    assert used() == {"0", "2"}
    assert {(result.status, result.backend) for result in results} == {("feasible", "cuda")}


def test_open_projects_share_a_launch(cupy, monkeypatch):
    backend, found = backends.make_backend("cuda"), []
    monkeypatch.setattr(backend, "width", 64)
    monkeypatch.setattr(backend, "lane_ticks", 300)
    server = Server(backend, found.append)
    roots = [prepared(mg.generate(size, 1, max_lags=0, scarcity=0.8), Rule.ALL)[1] for size in (8, 11)]
    for key, root in enumerate(roots):
        server.hear(Join(key, root, 0, float("inf")))
        server.hear(News(key, None, 0, False))
    cupy.state.launches.clear()
    assert server.step()
    assert [(name, blocks) for name, blocks, _ in cupy.state.launches] == [("breed_lists<unsigned char>", 64)]
    assert [roots[key].instance.admits(*best) for key, best, _ in found] == [True, True]


def test_a_process_exits_during_a_compile_and_says_once_how_to_fill_the_cache(device, tmp_path):
    device("slow compile")
    script = (
        "import sys, types, mrcpsp_gpu as mg; from mrcpsp_gpu.search.device import hub; "
        f"hub.START = {hub.START!r}; hub.driver_installed = lambda: True; "
        "mg.solve(mg.generate(60, 1, max_lags=0, scarcity=0.8, seed=1), time_limit=1)"
    )
    runs = [
        subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=50)
        for _ in range(2)
    ]
    assert [(run.returncode, run.stderr.count("mrcpsp doctor")) for run in runs] == [(0, 1), (0, 0)]


def test_under_cuda_compiling_is_off_the_clock_and_shown(cupy, monkeypatch, caplog):
    get_function = cupy.RawModule.get_function
    monkeypatch.setattr(cupy.RawModule, "get_function", lambda *given: time.sleep(1) or get_function(*given))
    monkeypatch.setattr(backends.make_backend("cuda"), "lane_ticks", 100)
    with caplog.at_level(logging.INFO, "mrcpsp_gpu"):
        result = mg.solve(mg.generate(9, 1, max_lags=0), method="population", backend="cuda", time_limit=0.9)
    assert result.schedule and "compiling the GPU kernel breed_lists" in caplog.text


@pytest.mark.parametrize("method", ["bnb", "population", "ies-pt"])
def test_under_cuda_an_error_still_delivers_the_best_schedule(cupy, monkeypatch, caplog, method):
    get, seen = cupy.ndarray.get, []
    monkeypatch.setattr(backends.make_backend("cuda"), "lane_ticks", 100)

    def download(array):
        if any(seen):
            raise cupy.CUDARuntimeError(700)
        return get(array)

    def watch(progress):
        seen.append(progress.makespan)
        return bool(caplog.text)

    monkeypatch.setattr(cupy.ndarray, "get", download)
    project = mg.generate(40 if method == "bnb" else 8, 2, max_lags=0, scarcity=0.8)
    result = mg.solve(project, method=method, backend="cuda", time_limit=100, callback=watch)
    assert result.makespan <= min(filter(None, seen))
    (warning,) = warnings_in(caplog)
    assert "CUDA error 700" in warning


def test_searches_keep_to_the_memory_cap(cupy, monkeypatch):
    monkeypatch.setenv("MRCPSP_DEVICE_MEMORY", "1")
    backend, (_, root) = backends.make_backend("cuda"), prepared(mg.generate(30, 3), Rule.ALL)
    before = cupy.state.used
    lanes = NeighbourhoodLanes(backend, root.instance, root.order, 0 * root.distance, 10_000, 100)
    assert lanes.teams > 1 and cupy.state.used - before <= 2**20
    with pytest.raises(MemoryError):
        backend.claim(2**20)
    assert not cupy.state.refusals


def test_bench_prints_what_the_device_gains(device, mrcpsp):
    device()
    text = mrcpsp("bench", "--sizes", 9, "--batches", 1, "--seconds", 0, "--time-limit", 0.2).stdout
    rows = [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("| ")]
    assert rows[-1][0].strip() == "all, as a batch" and all(" / " in cell for cell in rows[-1][2:])
