"""Programs that were written against a release keep their imports."""

from importlib import import_module

import pytest

RELEASED = {
    "backends.learners": "LearnerRoot Learner LearnerTask learn",
    "cycles": "find_cycle",
    "maxplus": "Cycle PositiveCycleError closure positive_cycles update_arc update_node",
    "plot": "budgets closed_over_time figure gantt load new_figure picture_format progress save",
    "search.bnb": "BranchAndBound Plan run_round",
    "search.bounds": "mode_paths mode_path_bound",
    "search.budgets": "weigh_budgets",
    "search.dives": "Dives",
    "search.ies_pt": "IesPt",
    "search.lanes": "LanePool",
    "search.learning": "Learning",
    "search.neighbourhoods": "Neighbourhoods",
    "search.packing": "Packing pack",
    "search.preferences": "Preferences",
    "search.reasons": "Infeasible usable_modes check_budgets",
    "search.root": "Root examine_root lag_cycle",
    "search.solve": "solve solve_with",
    "search.tree": "Tree",
    "weights": "Encoding decode encode",
}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_still_has_its_names(module):
    found = import_module(f"mrcpsp_gpu.{module}")
    assert [name for name in RELEASED[module].split() if not callable(getattr(found, name, None))] == []
