"""A project's budgets, weighed as an `Instance` has them."""

from __future__ import annotations

import numpy as np

from cpu_fallback import budgets
from cpu_fallback.budgets import Budgets
from cpu_fallback.schema import Array
from cpu_fallback.sparse import Table
from mrcpsp_gpu.model.project import Project


def on_budgets(project: Project, demands: Table) -> Table:
    return demands.only(columns=np.array([own.budget is not None for own in project.resources], bool))


def weigh_budgets(project: Project, demands: Table | Array, first: Array, usable: Array) -> Budgets:
    """`demands` are [cells, resources], or a table that is `on_budgets` already."""
    spending = demands if isinstance(demands, Table) else on_budgets(project, Table.of_dense(demands))
    amounts = np.array([own.budget for own in project.resources if own.budget is not None], np.int64)
    return budgets.weigh_budgets(spending, amounts, first, usable)
