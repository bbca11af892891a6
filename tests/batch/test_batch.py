"""The batch command: its inputs, and that nothing is lost."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import mrcpsp_gpu as mg
from tests.support import COMMAND, brute, wait_for

BATCH = ["batch", "in", "--out", "out.jsonl", "--threads", "2"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def lines():
    path = Path("out.jsonl")
    return path.read_text().splitlines(True) if path.exists() else []


def field(key):
    return [json.loads(line)[key] for line in lines()]


@pytest.fixture
def easy(mrcpsp):
    mrcpsp("generate", "in", "--count", 12, "--activities", 4, "--modes", 2)
    return [os.path.join("in", f"project{k}.json") for k in range(12)]


@pytest.fixture
def running(mrcpsp):
    """A batch in another process, some way through projects that each take their time limit."""
    mrcpsp("generate", "in", "--count", 24, "--activities", 70, "--scarcity", 0.8)
    with subprocess.Popen([*COMMAND, *BATCH, "--time-limit", "0.25"]) as process:
        wait_for(lambda: len(lines()) >= 3)
        yield process
        process.kill()


def test_folders_are_searched_in_natural_order_and_other_files_counted(mrcpsp, easy):
    Path("in/params.txt").write_text("x")
    Path("in/settings.json").write_text("{}")
    mg.write(mg.read(easy[0]), "in/tables")
    summary = mrcpsp(*BATCH, "in/project1*", "--threads", 1).stderr
    assert field("instance") == [*easy, os.path.join("in", "tables")]
    assert field("makespan") == [brute.optimum(mg.read(name)) for name in field("instance")]
    assert "13 optimal" in summary and "2 other files passed over" in summary


def test_a_broken_project_gets_an_error_line_and_another_try(mrcpsp, easy):
    clean = Path(easy[3]).read_text()
    Path(easy[3]).write_text(clean[:-30])
    assert "project3.json, line" in mrcpsp(*BATCH, status=1).stderr
    assert sorted(field("status")) == ["error", *["optimal"] * 11]
    Path(easy[3]).write_text(clean)
    assert "11 kept" in mrcpsp(*BATCH).stderr
    assert field("status") == ["optimal"] * 12


@pytest.mark.parametrize("cut", [1, 2, 40, -5])
def test_a_torn_last_line_is_dropped(mrcpsp, easy, cut):
    mrcpsp(*BATCH)
    whole = lines()
    Path("out.jsonl").write_text("".join(whole[:5]) + whole[5][:-cut])
    mrcpsp(*BATCH)
    assert lines()[:5] == whole[:5] and sorted(field("instance")) == sorted(easy)


def test_changed_files_and_options_are_never_mixed_in(mrcpsp, easy):
    mrcpsp(*BATCH)
    before = lines()
    assert "other options (seed 0)" in mrcpsp(*BATCH, "--seed", 1, status=2).stderr
    mg.write(project := mg.generate(3, 2, seed=99), easy[4])
    assert "before its file changed" in mrcpsp(*BATCH, status=2).stderr
    assert lines() == before
    mrcpsp(*BATCH, "--redo-changed")
    assert (len(lines()), field("instance")[-1], field("makespan")[-1]) == (
        12,
        easy[4],
        brute.optimum(project),
    )


def test_a_file_that_is_not_a_batchs_is_left_alone(mrcpsp, easy):
    Path("out.jsonl").write_text("my notes")
    mrcpsp(*BATCH, status=2)
    assert lines() == ["my notes"]


@posix
@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_after_being_killed_the_same_command_carries_on(mrcpsp, running, how):
    workers = psutil.Process(running.pid).children()
    running.send_signal(how)
    assert running.wait() == (130 if how == signal.SIGINT else -how)
    wait_for(lambda: not any(w.is_running() and w.status() != psutil.STATUS_ZOMBIE for w in workers))
    finished = [line for line in lines() if line.endswith("\n")]
    assert len(finished) < 24
    mrcpsp(*BATCH, "--time-limit", 0.25)
    assert lines()[: len(finished)] == finished
    assert len(set(field("instance"))) == len(lines()) == 24


def test_a_second_run_is_refused_and_a_dead_worker_costs_nothing(mrcpsp, running):
    assert "another batch is writing" in mrcpsp(*BATCH, "--time-limit", 0.25, status=2).stderr
    psutil.Process(running.pid).children()[0].kill()
    assert running.wait() == 0
    assert len(set(field("instance"))) == len(lines()) == 24


@posix
def test_a_full_disk_keeps_what_is_finished(mrcpsp, easy):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    run = subprocess.run([*COMMAND, *BATCH], preexec_fn=small_disk, capture_output=True, text=True)
    assert run.returncode == 2 and "make room" in run.stderr
    finished = lines()
    assert 0 < len(field("instance")) < 12
    mrcpsp(*BATCH)
    assert lines()[: len(finished)] == finished and sorted(field("instance")) == sorted(easy)


def test_report_sets_runs_side_by_side(mrcpsp):
    def line(name, status, makespan, bound, seconds):
        return json.dumps(mg.Result(name, status, makespan, bound, seconds).to_dict()) + "\n"

    Path("=a.jsonl").write_text(line("x.sch", "optimal", 10, 10, 1) + line("y.sch", "feasible", 30, 20, 3))
    Path("b.jsonl").write_text(line("x.sch", "feasible", 12, 8, 2) + line("y.sch", "unknown", None, 5, 2))
    Path("known.csv").write_text("File;Upper\nx.sch;10\ny.sch;25\n")

    def rows(*options):
        return mrcpsp("report", "=a.jsonl", "b.jsonl", "--format", "csv", *options).stdout.splitlines()[1:]

    assert rows() == ["'=a.jsonl,2,2,1,0,25.0,2,4,2.0,3", "b.jsonl,2,1,0,0,50.0,1,4,2.0,2"]
    assert [row.split(",")[5] for row in rows("--bound", "best")] == ["0.0", "20.0"]
    assert [row.split(",")[5] for row in rows("--reference", "known.csv", "--plot", "c.svg")] == [
        "10.0",
        "20.0",
    ]
    assert ">=a.jsonl<" in Path("c.svg").read_text()
    assert "| b.jsonl | 2 | 1 |" in mrcpsp("report", "b.jsonl", "--format", "markdown").stdout


def test_plans_take_their_dates_from_options_and_get_floats(mrcpsp):
    Path("plan.csv").write_text("ID,Name,Duration,Predecessors,Deadline\n7,a,2,,04/03/2027\n8,b,1,,\n")
    words = "batch", "plan.csv", "--out", "r.jsonl", "--date-order", "dmy", "--start", "2027-03-01"
    mrcpsp(*words)
    line = json.loads(Path("r.jsonl").read_text())
    assert line["finish_date"] == "2027-03-02T17:00"
    assert [(row["id"], row["total_float"]) for row in line["schedule"]] == [("7", 0), ("8", 1)]
    assert "1 kept from before" in mrcpsp(*words).stderr
    assert "with other options (today None)" in mrcpsp(*words, "--today", "2027-03-02", status=2).stderr
    (result,) = mg.solve_many("plan.csv", start="2027-03-01", today="2027-03-02", date_order="dmy")
    assert result.finish_date.day == 3 and result.floats["b"].total_float == 1
    with pytest.raises(mg.InputError, match="soon"):
        mg.solve_many("plan.csv", start="soon")
