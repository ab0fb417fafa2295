"""The plan to run when no allowed plan holds every required task."""

from __future__ import annotations

from dataclasses import replace

from .problem import Problem, Solution
from .scip import build, run


def least_excess(problem: Problem) -> Solution:
    problem = replace(problem, required=problem.required & problem.eligible.any(axis=1))
    model, chosen, excesses = build(problem, elastic=True)
    model.setObjective(sum(excesses))
    run(model, chosen, problem)
    least = model.getObjVal()
    model.freeTransform()
    model.addCons(sum(excesses) <= least + 1e-9)
    model.setObjective(sum(problem.value[pair] * x for pair, x in chosen.items()), "maximize")
    plan = run(model, chosen, problem)
    return Solution(plan, problem.value_of(plan), problem.value_of(plan), "least-excess")
