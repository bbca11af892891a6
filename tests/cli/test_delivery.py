"""Nothing is lost at the end of a solve."""

import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.support import COMMAND, EXAMPLES

BRIDGE = EXAMPLES / "footbridge.json"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_the_result_is_saved_although_standard_output_is_full(tmp_path):
    with open("/dev/full", "w") as full:
        command = [*COMMAND, "solve", BRIDGE, "--out", tmp_path / "r.json"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (2, "Error: standard output: No space left on device\n")
    assert json.loads((tmp_path / "r.json").read_text())["makespan"] == 98


def test_the_result_is_printed_although_the_disk_is_full(mrcpsp, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    run = mrcpsp("solve", BRIDGE, "--out", "r.json", status=2)
    assert "98 (verified)" in run.stdout and "r.json: cannot be written" in run.stderr


@pytest.mark.parametrize("name", ["folder.json", "missing/r.json", "r" * 300 + ".json"], ids=len)
def test_an_output_that_cannot_be_written_is_refused_before_the_solve(mrcpsp, monkeypatch, name):
    os.mkdir("folder.json")
    monkeypatch.setattr("mrcpsp_gpu.cli.solve.solve_with", None)
    assert "cannot be written" in mrcpsp("solve", BRIDGE, "--out", name, status=2).stderr


@pytest.mark.skipif(os.name != "posix", reason="needs such a name")
def test_a_control_character_in_a_name_leaves_the_svg_valid(mrcpsp):
    mrcpsp("solve", shutil.copy(BRIDGE, "a\x01b.json"), "--plot", "p.svg")
    assert any("a\ufffdb.json" in text for text in ElementTree.parse("p.svg").getroot().itertext())
