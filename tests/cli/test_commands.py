import gzip
import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import mrcpsp_gpu as mg
from tests.support import COMMAND, EXAMPLES, SMALL

DELAY, BRIDGE = SMALL / "needs_delay.sch", EXAMPLES / "footbridge.json"


def test_a_result_line_has_the_fixed_fields(mrcpsp):
    line = json.loads(mrcpsp("solve", DELAY, "--json").stdout)
    fixed = {"format": 1, "instance": str(DELAY), "status": "optimal", "makespan": 4, "lower_bound": 4}
    assert line.items() >= (fixed | {"method": "bnb", "backend": "native", "seed": 0}).items()
    assert line.keys() >= {"seconds", "seconds_to_best", "nodes"}
    assert line["schedule"][0] == {"activity": "0", "mode": 1, "start": 0, "finish": 0}


def test_an_infeasible_result_has_a_reason_and_can_be_explained(mrcpsp):
    line = json.loads(mrcpsp("solve", SMALL / "overlap_forced.sch", "--json", "--explain").stdout)
    assert (line["status"], line["lower_bound"], line["schedule"]) == ("infeasible", None, None)
    assert line["reason"] and line["explanation"]["minimal"]
    assert "'R1' has a capacity of 3" in line["explanation"]["constraints"]


@pytest.mark.parametrize("path", [DELAY, BRIDGE, EXAMPLES / "footbridge.xlsx"])
def test_standard_input_is_recognised_by_its_contents(mrcpsp, path):
    line = json.loads(mrcpsp("solve", "-", "--json", input=gzip.compress(path.read_bytes())).stdout)
    assert line["makespan"] == mg.solve(mg.read(path)).makespan


@pytest.mark.parametrize("saved", ["r.json", "r.csv", "r.xlsx"])
def test_a_saved_result_can_be_verified_drawn_and_started_from(mrcpsp, saved):
    makespan = json.loads(mrcpsp("solve", BRIDGE, "--out", saved, "--json").stdout)["makespan"]
    assert f"valid, with makespan {makespan}" in mrcpsp("verify", BRIDGE, saved).stdout
    mrcpsp("plot", BRIDGE, saved, "--out", "c.png")
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
    assert f"{makespan} (verified)" in mrcpsp("solve", BRIDGE, "--initial", saved, "--time-limit", 0).stdout


def test_verify_names_what_is_broken(mrcpsp):
    line = json.loads(mrcpsp("solve", BRIDGE, "--json").stdout)
    next(row for row in line["schedule"] if row["activity"] == "lift beams").update(start=0, finish=8)
    Path("r.json").write_text(json.dumps(line))
    assert (
        "'lift beams' starts at 0, before its release at 48"
        in mrcpsp("verify", BRIDGE, "r.json", status=1).stdout
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "nothing.sch"], "nothing.sch: cannot be read"),
        (["solve", "cut.sch"], "cut.sch, line 2"),
        (["solve", "p.json", "--out", "p.json"], "would be overwritten"),
        (["convert", "p.json", "./p.json"], "would be overwritten"),
        (["solve", "p.json", "--out", "no/r.json"], "folder is missing"),
        (["solve", "p.json", "--plot", "c.bmp"], ".png, .svg or .pdf"),
        (["solve", "p.json", "--time-limit", "-1"], "at least 0"),
        (["verify", "p.json", "p.json"], "not a result"),
        (["generate", "--activities", "50001"], "past the limit"),
    ],
)
def test_bad_input_is_a_message_and_status_2(mrcpsp, words, message):
    Path("cut.sch").write_text("2 1 0 0\n0 1 2 1")
    Path("p.json").write_bytes(BRIDGE.read_bytes())
    assert message in mrcpsp(*words, status=2).stderr
    assert Path("p.json").read_bytes() == BRIDGE.read_bytes()


@pytest.mark.parametrize(
    ("module", "option", "extra"),
    [("matplotlib", "--plot=c.png", "plot"), ("openpyxl", "--out=r.xlsx", "excel")],
)
def test_a_missing_extra_gives_its_install_command(mrcpsp, monkeypatch, module, option, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'pip install ".[{extra}]"' in mrcpsp("solve", DELAY, option, status=2).stderr


def test_solving_imports_no_extra():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", DELAY], capture_output=True, text=True
    )
    assert "optimal" in run.stdout
    assert not [
        name for name in ("matplotlib", "openpyxl", "distributed", "cupy", "scipy") if name in run.stderr
    ]


def test_a_terminal_shows_progress_and_ctrl_c_delivers_the_schedule(mrcpsp):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    mrcpsp("generate", "p.json", "--activities", 80, "--scarcity", 0.8, "--max-lags", 0)
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = [*COMMAND, "solve", "p.json", "--json", "--time-limit", "100"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        shown = b""
        while b"%" not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        line = json.loads(process.stdout.read())
    os.close(screen), os.close(terminal)
    assert all(word in shown for word in (b"makespan", b"bound", b"gap"))
    assert (process.returncode, line["status"]) == (130, "feasible")
    assert mg.verify(mg.read("p.json"), line["schedule"]) == []


def test_bench_lists_what_is_missing_and_times_the_rest(mrcpsp):
    found = json.loads(
        mrcpsp("bench", "--sizes", 33, "--batches", "1,4", "--seconds", 0, "--json", "--plot", "b.svg").stdout
    )
    assert found["backends"].keys() ^ found["missing"].keys() == {"cuda", "native", "numpy"}
    assert len(found["timings"]) == 5 * 2 * len(found["backends"])
    assert "rank update, n = 33" in Path("b.svg").read_text()


def test_names_stay_text_in_a_chart(mrcpsp):
    model, names = mg.Model(), ["$x$", "<b>", "=1+1", r"$\bad$", "_first"]
    for name in names:
        model.add_resource(name, capacity=1, budget=1)
        model.add_mode(model.add_activity(name), 2, {name: 1}, name=name)
    mg.write(model, "p.json")
    mrcpsp("solve", "p.json", "--plot", "c.svg")
    texts = [node.text for node in ElementTree.parse("c.svg").iter("{http://www.w3.org/2000/svg}text")]
    assert [texts.count(name) for name in names] == [4] * 5


def test_chart_functions_draw_on_the_axes_given():
    result, axes = mg.solve(project := mg.read(BRIDGE)), Figure().subplots(4)
    assert mg.plot.gantt(project, result, axes[0]) is axes[0]
    assert {label.get_text() for label in axes[0].get_yticklabels()} == {a.name for a in project.activities}
    assert max(mg.plot.load(project, result, "crew", axes[1]).lines[0].get_ydata()) == 7
    assert "of 5,200" in mg.plot.budgets(project, result, axes[2]).texts[0].get_text()
    assert mg.plot.progress(result, axes[3]).lines[0].get_ydata()[-1] == result.makespan
