"""The column model: SCIP picks at most one listed bundle of tasks for each agent."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .problem import NOBODY, Assignment, Flags, Solution, Status, is_within
from .solver import NODE_LIMIT, new_model, objective_unit, optimize

SETTINGS = {
    "branching/pscost/priority": 100_000,
    "conflict/enable": False,
    "misc/usesymmetry": 0,
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
}


class Column(NamedTuple):
    """A bundle of tasks that one agent may hold, and what the whole bundle is worth."""

    agent: int
    tasks: tuple[int, ...]
    value: float


def choose_columns(
    columns: Sequence[Column],
    required: Flags,
    *,
    alpha: float = 0.0,
    node_limit: int = NODE_LIMIT,
    start: Assignment | None = None,
    kinds: Mapping[int, Sequence[int]] | None = None,
) -> Solution:
    """The most valuable columns that share no agent or task and hold every `required` task.

    `required` has a flag for each task. The solution's value is the sum over the chosen columns,
    and its bound and status speak of these columns only. An agent may go without a column, which
    is worth 0. `start` is a hint, used if each of its bundles is a column. With `kinds`, a
    column is open to all the agents listed under its own, so SCIP need not tell them apart.
    """
    from pyscipopt import SCIP_PARAMSETTING, quicksum

    plan = np.full(len(required), NOBODY, dtype=np.int64)
    kinds = kinds or {column.agent: [column.agent] for column in columns}
    model = new_model()
    # The relaxation is tight as it stands: presolving and heuristics cost more than they save.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams(SETTINGS)

    unit = objective_unit(np.array([column.value for column in columns]))
    picks = [model.addVar(vtype="B", obj=column.value / unit) for column in columns]
    by_agent: dict[int, list[object]] = {}
    by_task: list[list[object]] = [[] for _ in required]
    by_size: dict[tuple[int, int], list[object]] = {}
    for column, pick in zip(columns, picks, strict=True):
        by_agent.setdefault(column.agent, []).append(pick)
        for size in range(2, len(column.tasks) + 1):
            by_size.setdefault((column.agent, size), []).append(pick)
        for task in column.tasks:
            by_task[task].append(pick)
    for agent, rivals in by_agent.items():
        model.addCons(quicksum(rivals) <= len(kinds[agent]))
    for rivals, is_required in zip(by_task, required, strict=True):
        model.addCons(quicksum(rivals) == 1 if is_required else quicksum(rivals) <= 1)
    # Barring one column changes little, as a look-alike takes its place. Asking first whether
    # an agent holds at least so many tasks splits the search evenly.
    holds_at_least = {
        (agent, size): model.addVar(vtype="I" if kinds[agent][1:] else "B", ub=len(kinds[agent]))
        for agent, size in by_size
    }
    for key, holds in holds_at_least.items():
        model.addCons(quicksum(by_size[key]) == holds)
        model.chgVarBranchPriority(holds, 1)
    if start is not None:
        hint = model.createSol()
        held, counts = set(bundles_of(start, kinds)), dict.fromkeys(by_size, 0)
        for column, pick in zip(columns, picks, strict=True):
            if (column.agent, tuple(sorted(column.tasks))) in held:
                model.setSolVal(hint, pick, 1.0)
                for size in range(2, len(column.tasks) + 1):
                    counts[column.agent, size] += 1
        for key, count in counts.items():
            model.setSolVal(hint, holds_at_least[key], count)
        model.addSol(hint)

    bound = optimize(model, alpha, node_limit) * unit
    if bound == -np.inf:
        return Solution(plan, 0.0, 0.0, "infeasible")
    if not model.getNSols():
        return Solution(plan, 0.0, bound, "undecided")
    best, value = model.getBestSol(), 0.0
    idle = {kind: iter(agents) for kind, agents in kinds.items()}
    for column, pick in zip(columns, picks, strict=True):
        if model.getSolVal(best, pick) > 0.5:
            plan[list(column.tasks)] = next(idle[column.agent])
            value += column.value
    if model.getStatus() == "optimal" or is_within(value, bound, 0.0):
        return Solution(plan, value, value, "optimal")
    status: Status = "within-alpha" if is_within(value, bound, alpha) else "node-limit"
    return Solution(plan, value, bound, status)


def bundles_of(
    plan: Assignment, kinds: Mapping[int, Sequence[int]]
) -> list[tuple[int, tuple[int, ...]]]:
    """The kind and the tasks, in order, of each busy agent that `kinds` lists."""
    bundles: dict[int, tuple[int, ...]] = {}
    for task, agent in enumerate(plan.tolist()):
        if agent != NOBODY:
            bundles[agent] = (*bundles.get(agent, ()), task)
    return [
        (kind, bundles[agent])
        for kind, agents in kinds.items()
        for agent in agents
        if agent in bundles
    ]
