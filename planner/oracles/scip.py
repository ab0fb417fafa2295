"""The oracle that solves a problem with SCIP, exactly or within a factor."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .problem import NOBODY, Assignment, Problem, Solution, Status

NODE_LIMIT = 20_000


@dataclass(frozen=True)
class ScipOracle:
    alpha: float = 0.0
    node_limit: int = NODE_LIMIT

    def solve(self, problem: Problem, start: Assignment | None = None) -> Solution:
        model, chosen, _ = build(problem, elastic=False)
        unit = float(np.abs(problem.value[problem.eligible]).max(initial=0)) or 1.0
        model.setObjective(sum(problem.value[p] / unit * x for p, x in chosen.items()), "maximize")
        model.setParams({"limits/gap": self.alpha, "limits/totalnodes": self.node_limit})
        plan = run(model, chosen, problem)
        if model.getStatus() == "infeasible":
            return Solution(plan, 0.0, 0.0, "infeasible")
        bound = model.getDualbound() * unit
        if not problem.allows(plan):
            return Solution(np.full_like(plan, NOBODY), 0.0, bound, "undecided")
        statuses: dict[str, Status] = {"optimal": "optimal", "gaplimit": "within-alpha"}
        status = statuses.get(model.getStatus(), "node-limit")
        value = problem.value_of(plan)
        return Solution(plan, value, value if status == "optimal" else max(value, bound), status)


def build(problem: Problem, elastic: bool) -> tuple[Any, dict[Any, Any], list[Any]]:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParam("numerics/feastol", 1e-9)
    chosen = {(i, j): model.addVar(vtype="B") for i, j in np.argwhere(problem.eligible).tolist()}
    for task, required in enumerate(problem.required):
        given = quicksum(chosen[task, j] for j in np.flatnonzero(problem.eligible[task]))
        model.addCons(given == 1 if required else given <= 1)
    unit = float(problem.load[problem.eligible].max(initial=0)) or 1.0
    excesses = [model.addVar(ub=None if elastic else 0) for _ in problem.capacity]
    for j, capacity in enumerate(problem.capacity):
        tasks = np.flatnonzero(problem.eligible[:, j])
        anchors = {i: model.addVar(vtype="B") for i in tasks if problem.slack[i, j] > 0}
        for i, anchor in anchors.items():
            model.addCons(anchor <= chosen[i, j])
        model.addCons(quicksum(anchors.values()) <= 1)
        load = quicksum(problem.load[i, j] / unit * chosen[i, j] for i in tasks)
        slack = quicksum(problem.slack[i, j] / unit * anchor for i, anchor in anchors.items())
        model.addCons(load - slack - excesses[j] <= capacity / unit)
    return model, chosen, excesses


def run(model: Any, chosen: dict[Any, Any], problem: Problem) -> Assignment:
    model.optimize()
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    plan = np.full(len(problem.required), NOBODY)
    if model.getNSols():
        for (task, agent), variable in chosen.items():
            if model.getVal(variable) > 0.5:
                plan[task] = agent
    return plan
