"""Exact search for problems with few tasks, by dynamic programming over subsets of tasks.

A subset is a bit mask. Starting SCIP alone takes longer than this whole search on a small team.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...models.tolerance import exceeds
from .problem import Assignment, Floats, Problem, Solution, no_assignment, no_plan

Masks = NDArray[np.intp]

MOST_TASKS = 12
# Each agent costs up to 3 ** tasks steps. Past this many in all, the column model is the quicker.
MOST_STEPS = 2 * 3**MOST_TASKS
# The splits of this many tasks are kept in a table, which is small enough to stay in the cache.
DENSE_TASKS = 8


def is_tiny(problem: Problem) -> bool:
    tasks, agents = problem.value.shape
    return tasks <= MOST_TASKS and agents * 3**tasks <= MOST_STEPS


def search_subsets(problem: Problem) -> Solution:
    """The best allowed plan of a tiny problem."""
    value, load, limit = bundle_tables(problem)
    plan = best_partition(problem, np.where(exceeds(load, limit), -np.inf, value))
    if plan is None:
        return no_plan(problem, "infeasible")
    total = problem.value_of(plan)
    return Solution(plan, total, total, "optimal")


def bundle_tables(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Value, load and limit by subset and agent. The value is -inf if a task is not eligible."""
    tasks, agents = problem.value.shape
    sums = np.zeros((1 << tasks, 2, agents))
    slack = np.zeros((1 << tasks, agents))
    terms = np.empty((tasks, 2, agents))
    terms[:, 0] = np.where(problem.eligible, problem.value, -np.inf)
    terms[:, 1] = np.where(problem.eligible, problem.load, 0.0)
    slacks = np.where(problem.eligible, problem.slack, 0.0)
    for task in range(tasks):
        half = 1 << task
        np.add(sums[:half], terms[task], out=sums[half : 2 * half])
        np.maximum(slack[:half], slacks[task], out=slack[half : 2 * half])
    return sums[:, 0], sums[:, 1], problem.capacity + slack


def best_partition(problem: Problem, worth: Floats) -> Assignment | None:
    """Share the tasks out for the most `worth[bundle, agent]`, or None if that is -inf."""
    tasks, worth = len(problem.required), worth.T.copy()
    masks = np.arange(1 << tasks)
    required = sum(1 << task for task, flag in enumerate(problem.required.tolist()) if flag)
    # best[j][subset] is the most that the agents before j make of a subset. They may leave
    # any task but a required one.
    best = [np.where(masks & required, -np.inf, 0.0)]
    for bundles in worth[:-1]:
        best.append(_with_agent(best[-1], bundles, tasks))

    plan, left = no_assignment(problem), len(masks) - 1
    for agent in reversed(range(len(worth))):
        inside = masks[masks & left == masks]
        totals = worth[agent][inside] + best[agent][left - inside]
        choice = totals.argmax()
        if totals[choice] == -np.inf:
            return None
        bundle = int(inside[choice])
        left -= bundle
        for task in range(tasks):
            if bundle >> task & 1:
                plan[task] = agent
    return None if left & required else plan


def _with_agent(before: Floats, worth: Floats, tasks: int) -> Floats:
    """For each subset, its best split into one more agent's bundle and the rest."""
    if tasks <= DENSE_TASKS:
        bundle, rest, starts = _splits(tasks)
        return np.maximum.reduceat(worth[bundle] + before[rest], starts)
    # Split on the last task: it is outside the subset, in the rest, or in the bundle.
    half = len(before) // 2
    if worth.max() == -np.inf:
        return worth
    without = _with_agent(before[:half], worth[:half], tasks - 1)
    in_rest = _with_agent(before[half:], worth[:half], tasks - 1)
    in_bundle = _with_agent(before[:half], worth[half:], tasks - 1)
    return np.concatenate([without, np.maximum(in_rest, in_bundle)])


@cache
def _splits(tasks: int) -> tuple[Masks, Masks, Masks]:
    """Each way to cut each subset in two, grouped by subset, and where each group starts."""
    masks = np.arange(1 << tasks)
    subset, bundle = np.nonzero(masks[:, None] & masks == masks)
    return bundle.copy(), subset - bundle, np.searchsorted(subset, masks)
