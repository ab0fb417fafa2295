"""The oracles beside a textbook SCIP model, and on large problems. Times are CPU seconds.

Run `python benchmarks/oracle.py` for all parts, or name some: recorded, teams, gap.
All but `teams` read their problems from the folder that TEAMSIM_DATA names.
"""

import os
import sys
import time
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np
from pyscipopt import Model, quicksum

from teamsim.planner.oracles import NOBODY, LocalRatioOracle, ScipOracle

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("TEAMSIM_DATA", ROOT.parent / "shared" / "data"))
sys.path.insert(0, str(ROOT / "tests"))

from support import assignment  # noqa: E402

LARGE_GAP = ["c05100", "d05100", "d10100", "e10100", "c10200", "e20200", "c20400", "c201600"]


def textbook(problem, tolerance=None):
    """The best plan, by a binary for each pair and for each anchor, at SCIP's defaults."""
    tasks, agents = map(range, problem.value.shape)
    model = Model()
    model.hideOutput()
    if tolerance is not None:
        model.setParam("numerics/feastol", tolerance)
    given = {(i, j): model.addVar(vtype="B") for i in tasks for j in agents}
    anchor = {pair: model.addVar(vtype="B") for pair in given}
    for pair in given:
        model.addCons(anchor[pair] <= given[pair])
    for i in tasks:
        model.addCons(quicksum(given[i, j] for j in agents) <= 1)
    for j in agents:
        model.addCons(quicksum(anchor[i, j] for i in tasks) <= 1)
        load = quicksum(problem.load[i, j] * given[i, j] for i in tasks)
        slack = quicksum(problem.slack[i, j] * anchor[i, j] for i in tasks)
        model.addCons(load - slack <= problem.capacity[j])
    model.setObjective(quicksum(problem.value[pair] * given[pair] for pair in given), "maximize")
    model.optimize()
    plan = np.full(len(tasks), NOBODY)
    for (i, j), variable in given.items():
        if model.getVal(variable) > 0.5:
            plan[i] = j
    return plan


def timed(solve, problem):
    began = time.process_time()
    answer = solve(problem)
    return answer, time.process_time() - began


def proved_gap(solution):
    return (solution.bound - solution.value) / min(abs(solution.bound), abs(solution.value))


def recorded():
    print("Recorded problems, 20 tasks x 5 agents, exact")
    print(f"{'':>3} {'optimum':>9} {'textbook':>9} {'teamsim':>9} {'ratio':>7}")
    problems, optima, rows = assignment.recorded_problems(DATA), [], []
    for number, problem in enumerate(problems, 1):
        plan, slow = timed(textbook, problem)
        note = ""
        if not assignment.is_allowed(problem, plan):
            # SCIP's default lets a load slip 1e-6 over. The strict solve is not charged to it.
            over = assignment.measure(problem, plan)[1][0]
            note = f" (textbook: {problem.value_of(plan):.6f} with a load {over:.0e} over; redone)"
            plan = textbook(problem, tolerance=1e-8)
        optimum = problem.value_of(plan)
        solution, fast = timed(ScipOracle().solve, problem)
        if solution.status != "optimal" or abs(solution.value - optimum) > 1e-7:
            sys.exit(f"problem {number}: the textbook model has {optimum}, teamsim {solution}")
        optima.append(optimum)
        rows.append((slow, fast, slow / fast))
        print(f"{number:3} {optimum:9.6f} {slow:9.3f} {fast:9.3f} {slow / fast:6.1f}x{note}")
    slow, fast, ratio = map(geometric_mean, zip(*rows, strict=True))
    print(f"Same optima. Geometric means: {slow:.3f} s and {fast:.3f} s, {ratio:.1f}x (target 5x)")

    for oracle in (ScipOracle(alpha=0.5), LocalRatioOracle()):
        solutions, times = zip(*(timed(oracle.solve, p) for p in problems), strict=True)
        worst = np.min([solution.value for solution in solutions] / np.array(optima))
        print(f"{name_of(oracle)}: {mean(times) * 1e3:.1f} ms, at least {worst:.1%} of the optimum")
    solution, seconds = timed(ScipOracle().solve, assignment.large_team())
    print(f"paper-large's true means: {solution.value:.6f}, {solution.status}, {seconds:.3f} s")


def name_of(oracle):
    return "local-ratio" if isinstance(oracle, LocalRatioOracle) else f"alpha {oracle.alpha:g}"


def teams():
    print("Random teams with slack up to 0.3: mean time and worst proved gap")
    sizes = [(4, 2, 500), (6, 3, 500), (10, 5, 100), (20, 5, 30), (50, 10, 10), (200, 50, 3)]
    for tasks, agents, count in sizes:
        problems = [assignment.random_team(tasks, agents, 0.3, seed) for seed in range(count)]
        for oracle in (ScipOracle(), ScipOracle(alpha=0.05), LocalRatioOracle()):
            solutions, times = zip(*(timed(oracle.solve, p) for p in problems), strict=True)
            print(
                f"{tasks:3} x {agents:<2} {name_of(oracle):<12} {mean(times) * 1e3:9.2f} ms"
                f" {max(map(proved_gap, solutions)):8.3%}"
            )
    print("Fleets of like agents, exact")
    for tasks, agents, kinds in [(30, 10, 1), (60, 15, 3), (200, 50, 1)]:
        solution, seconds = timed(ScipOracle().solve, assignment.random_fleet(tasks, agents, kinds))
        print(
            f"{tasks:3} x {agents:<2} kinds: {kinds:<5} {seconds * 1e3:9.2f} ms"
            f" {proved_gap(solution):8.3%}"
        )


def gap():
    print("OR-Library instances")
    small = [case for n in range(1, 7) for case in assignment.gap_instances(DATA, f"gap{n}.txt")]
    solutions, times = zip(*(timed(ScipOracle().solve, p) for p, _ in small), strict=True)
    hits = sum(found.value == best for found, (_, best) in zip(solutions, small, strict=True))
    print(f"gap1 to gap6: {hits} of {len(small)} published optima, {sum(times):.2f} s in all")
    print(f"{'':8} {'cost':>6} {'best':>6} {'above':>7} {'proved':>7} {'time':>6}  status")
    for name in LARGE_GAP:
        ((problem, best),) = assignment.gap_instances(DATA, name)
        solution, seconds = timed(ScipOracle().solve, problem)
        print(
            f"{name:8} {-solution.value:6.0f} {-best:6} {solution.value / best - 1:7.2%}"
            f" {proved_gap(solution):7.2%} {seconds:6.1f}  {solution.status}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (recorded, teams, gap)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    if not DATA.is_dir() and sys.argv[1:] != ["teams"]:
        sys.exit(f"No test data in {DATA}. Set TEAMSIM_DATA to its folder.")
    sys.stdout.reconfigure(line_buffering=True)
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
