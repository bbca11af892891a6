"""Once there is a schedule, it is delivered."""

import os
import signal
import subprocess

import pytest

import mrcpsp_gpu as mg
from mrcpsp_gpu.formats import output
from mrcpsp_gpu.requests import run
from tests.support import CASES, COMMAND, EXAMPLES


def interrupting(function, number=signal.SIGINT):
    def call(*arguments):
        signal.raise_signal(number)
        return function(*arguments)

    return call


def test_ctrl_c_while_tidying_keeps_the_schedule(monkeypatch):
    monkeypatch.setattr(run, "tidied", interrupting(run.tidied))
    result = mg.solve(mg.generate(8, seed=1))
    assert result.interrupted and result.status == "optimal"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_in_a_finaliser_is_not_swallowed():
    class Dropped:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    result = mg.solve(
        mg.generate(90, scarcity=0.8), time_limit=60, callback=lambda now: now.makespan and not Dropped()
    )
    assert result.interrupted and result.schedule


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_every_file_and_no_draft(number, mrcpsp, monkeypatch, tmp_path):
    monkeypatch.setattr(output.os, "fsync", interrupting(os.fsync, number))
    printed = mrcpsp("solve", EXAMPLES / "footbridge.json", "--out", "a.json", "--out", "b.csv", status=130)
    assert "optimal" in printed.stdout and sorted(os.listdir(tmp_path)) == ["a.json", "b.csv"]


def test_the_file_behind_standard_input_is_not_overwritten(tmp_path):
    (path := tmp_path / "p.json").write_bytes(data := (EXAMPLES / "footbridge.json").read_bytes())
    with path.open() as source:
        done = subprocess.run([*COMMAND, "solve", "-", "--out", path], stdin=source, capture_output=True)
    assert (done.returncode, path.read_bytes()) == (2, data)


def test_a_closed_pipe_is_not_a_failed_check(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = [*COMMAND, "solve", EXAMPLES / "footbridge.json", "--out", tmp_path / "r.json"]
    done = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr, (tmp_path / "r.json").exists()) == (141, b"", True)


def test_any_text_is_written_in_every_format_and_verified(mrcpsp, mpxj, tmp_path):
    text = (CASES / "strain/vertical_tab.csv").read_text() + f"2,b,1d,\uffff{'long ' * 8000}\n"
    (tmp_path / "p.csv").write_text(text, encoding="utf-8")
    outs = ["r.json", "r.csv", "r.xlsx", "r.xml"]
    words = [word for out in outs for word in ("--out", out)]
    mrcpsp("solve", "p.csv", "--start", "2027-03-01", *words, "--plot", "r.html", "--plot", "r.svg")
    for out in outs[:3]:
        mrcpsp("verify", "p.csv", out, "--start", "2027-03-01")
    assert len(mg.read(tmp_path / "r.xml").activities) == 2
