"""The library with what people pass to it."""

import inspect
import subprocess
import sys
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import product

import numpy as np
import pandas as pd
import pytest

import mrcpsp_gpu as mg
from mrcpsp_gpu import maxplus
from tests.support import EXAMPLES

BRIDGE = mg.read(EXAMPLES / "footbridge.json")
JUNK = [
    None,
    True,
    -1,
    2.5,
    float("inf"),
    1j,
    10**400,
    "",
    "x",
    "\0",
    b"x",
    [],
    [None],
    [[1], 2],
    {},
    {"a": []},
    object(),
    len,
    np.array(1),
    np.zeros((2, 2)),
    pd.Series([1, 2]),
    pd.DataFrame({"a": [1]}),
    pd.NA,
    date(2027, 1, 1),
    Decimal("NaN"),
]


@pytest.fixture(scope="module")
def result():
    return mg.solve(BRIDGE)


def test_a_result_serves_as_its_schedule(result):
    assert mg.verify(BRIDGE, result) == []
    assert mg.critical_chain(BRIDGE, result) == mg.critical_chain(BRIDGE, result.schedule)
    assert "pour deck" in result and "pour" not in result and result.schedule[0] in result
    assert list(result) == result.schedule and mg.Result("", "unknown")
    assert mg.plot.figure(BRIDGE, result.schedule).axes


def test_a_data_frame_serves_as_a_schedule(result):
    frame = pd.DataFrame(result).replace("", np.nan)
    for table in (
        frame,
        frame.set_index("activity"),
        frame.astype({"start": float}).rename(columns=str.title),
    ):
        assert mg.verify(BRIDGE, table) == []
        assert mg.solve(BRIDGE, initial=table, node_limit=1).makespan == result.makespan
    frame.loc[0, "start"] = 1
    assert "runs from 1 to 6" in mg.verify(BRIDGE, frame)[0]


def test_a_model_from_a_data_frame_with_empty_cells_and_numbers_as_names():
    tasks = pd.DataFrame(
        {
            "id": [1, 2],
            "days": [3, 4],
            "due": [None, 9],
            "from": [1, None],
            "crew": [2, None],
            7: pd.array([None, 1]),
        }
    )
    model = mg.Model()
    model.add_resource("crew", capacity=np.int64(2), budget=np.nan)
    model.add_resource(7, capacity=1)
    for _, task in tasks.iterrows():
        model.add_activity(
            task["id"], task["days"], task[["crew", 7]], release=task["from"], deadline=task["due"]
        )
    model.add_link(1, 2.0, np.nan, min_lag=np.nan, max_lag=pd.NA)
    assert [(a.name, a.modes[0].demands, a.release, a.deadline) for a in model.build().activities] == [
        ("1", (2, 0), 1, None),
        ("2", (0, 1), 0, 9),
    ]
    assert mg.solve(model)[2].start == 4


def test_pandas_is_not_imported():
    code = "import sys, mrcpsp_gpu as mg; mg.solve(mg.generate(3)); assert 'pandas' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def small_model():
    model = mg.Model()
    model.add_resource("crew", capacity=2, budget=9)
    model.add_activity("a", 1)
    model.add_activity("b", 2, {"crew": 1})
    return model


def calls():
    """Each public function with arguments that work."""
    model, matrix = small_model(), np.zeros((2, 2))
    result, axes = mg.solve(model), mg.plot.new_figure(1, 1).subplots()
    mg.write(model, "p.json")
    mg.write_result(result, "r.json")
    yield from [
        (mg.read, ["p.json"]),
        (mg.write, [model, "q.json"]),
        (mg.read_result, ["r.json"]),
        (mg.write_result, [result, "s.csv"]),
        (mg.solve, [model]),
        (mg.verify, [model, result]),
        (mg.critical_chain, [model, result]),
        (mg.explain, [model]),
        (mg.frontier, [model, "crew"]),
        (mg.generate, [3]),
        (mg.Model, []),
        (mg.Model.from_project, [model]),
        (mg.solve_many, [[]]),
        (mg.plot.load, [model, result, "crew", axes]),
        (mg.plot.budgets, [model, result, axes]),
        (mg.plot.gantt, [model, result, axes]),
        (mg.plot.progress, [result, axes]),
        (mg.plot.frontier, [[], axes]),
        (mg.plot.save, [axes.figure, "p.svg"]),
        (maxplus.closure, [matrix]),
        (maxplus.update_arc, [matrix, 0, 1, 0]),
        (maxplus.update_node, [matrix, 0, [0, 0], [0, 0]]),
    ]
    for method, arguments in [
        ("add_resource", ["r"]),
        ("add_outage", ["crew", 0, 1]),
        ("add_activity", ["c", 1]),
        ("add_mode", ["a", 2]),
        ("add_link", ["a", "b"]),
        ("pin", ["a"]),
    ]:
        yield getattr(mg.Model, method), [None, *arguments]


def test_a_wrong_type_anywhere_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    faults, tried = [], 0
    for function, arguments in calls():
        signature = inspect.signature(function)
        for name, junk in product([name for name in signature.parameters if name != "self"], JUNK):
            given = signature.bind(*arguments).arguments | {name: junk}
            if (name, type(junk)) == ("ax", type(None)) or (name == "callback" and callable(junk)):
                continue
            model = {"self": small_model()} if "self" in given else {}
            tried += 1
            try:
                with suppress(mg.InputError, mg.BackendError):
                    answer = function(**given | model)
                    list(answer) if inspect.isgenerator(answer) else model and model["self"].build()
            except Exception as error:
                faults.append(f"{function.__name__}({name}={junk!r:.20}): {error!r:.80}")
    assert tried > 2000 and not faults, "\n".join(faults)
