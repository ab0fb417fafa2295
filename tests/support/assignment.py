"""Random assignment problems, a brute force that shares no code with the oracles, and test data."""

import csv
import json

import numpy as np

from teamsim.planner.oracles import Problem


def problem_of(value, load, capacity, slack=0.0, eligible=True, required=False):
    value = np.array(value, dtype=float)
    return Problem(
        value,
        np.broadcast_to(load, value.shape).astype(float),
        np.broadcast_to(slack, value.shape).astype(float),
        np.broadcast_to(capacity, value.shape[1]).astype(float),
        np.broadcast_to(eligible, value.shape).copy(),
        np.broadcast_to(required, len(value)).copy(),
    )


def scenario_of(problem):
    """A problem without slack as scenario data. Its tasks are t0, t1... and its agents a0, a1..."""
    tasks = {}
    for task, required in enumerate(problem.required.tolist()):
        value, load = problem.value[task].tolist(), problem.load[task].tolist()
        agents = {
            f"a{agent}": {"reward": value[agent], "duration": 1, "resource": load[agent]}
            for agent in np.flatnonzero(problem.eligible[task])
        }
        tasks[f"t{task}"] = {"required": required, "agents": agents}
    capacities = enumerate(problem.capacity.tolist())
    agents = {f"a{agent}": {"capacity": capacity} for agent, capacity in capacities}
    return {"name": "assignment", "horizon": 100, "agents": agents, "tasks": tasks}


def random_team(tasks, agents, slack, seed=0):
    """A problem like a team's: positive rates, and two or three tasks to an agent."""
    random, shape = np.random.default_rng(seed), (tasks, agents)
    return problem_of(
        random.uniform(0.1, 0.9, shape) / random.uniform(2.2, 5.8, shape),
        random.uniform(0.2, 0.8, shape),
        random.uniform(0.7, 1.3, agents),
        random.uniform(0, slack, shape),
    )


def random_fleet(tasks, agents, kinds, seed=0):
    """A team whose agents are copies of a few kinds."""
    team, kind = random_team(tasks, kinds, 0, seed), np.arange(agents) % kinds
    return problem_of(team.value[:, kind], team.load[:, kind], team.capacity[kind])


def awkward_problem(seed, most_tasks=7, most_agents=3):
    """A small problem that may have ties, exact fits, losses, zeros, gaps and extreme units."""
    random = np.random.default_rng(seed)
    tasks, agents = random.integers(2, most_tasks + 1), random.integers(1, most_agents + 1)
    shape = (tasks, agents)
    numbers = [
        random.uniform(*random.choice([(0, 1), (0, 1), (-0.5, 1), (-1, 0)]), shape),
        random.uniform(0, 0.9, shape),
        random.uniform(0, 1.4, agents) * (random.random(agents) > 0.1),
        random.uniform(0, random.choice([0, 0.3, 1.2]), shape) * (random.random(shape) > 0.3),
    ]
    if random.random() < 0.5:
        numbers = [matrix.round(1) for matrix in numbers]
    value, load, capacity, slack = numbers
    value_unit, load_unit = random.choice([1, 1, 1e6, 1e-6], 2)
    return problem_of(
        value * value_unit,
        load * load_unit,
        capacity * load_unit,
        slack * load_unit,
        eligible=random.random(shape) < random.choice([1, 1, 0.8, 0.4]),
        required=random.random(tasks) < random.choice([0, 0, 0.3, 0.8]),
    )


def measure(problem, plans):
    """The value and total excess of each plan, and whether it is eligible and complete."""
    plans = np.atleast_2d(plans)
    value, excess = np.zeros(len(plans)), np.zeros(len(plans))
    complete = (plans[:, problem.required] >= 0).all(axis=1)
    for agent, capacity in enumerate(problem.capacity):
        held = plans == agent
        complete &= ~held[:, ~problem.eligible[:, agent]].any(axis=1)
        value += held @ problem.value[:, agent]
        load = held @ problem.load[:, agent]
        limit = capacity + (held * problem.slack[:, agent]).max(axis=1, initial=0)
        excess += np.where(load > limit * (1 + 1e-9), load - limit, 0)
    return value, excess, complete


def every_plan(problem):
    tasks, agents = problem.value.shape
    return np.indices([agents + 1] * tasks).reshape(tasks, -1).T - 1


def brute_force(problem):
    """The best allowed plan's value, or None if there is no such plan."""
    value, excess, complete = measure(problem, every_plan(problem))
    return max(value[complete & (excess == 0)], default=None)


def is_allowed(problem, plan):
    _, excess, complete = measure(problem, plan)
    return complete[0] and excess[0] == 0


def gap_instances(data_folder, name):
    """Each problem of an OR-Library file and its published optimum. Costs become losses."""
    with open(data_folder / "gap" / "optima.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["file"] == name]
    numbers = map(int, (data_folder / "gap" / name).read_text().split())
    if name.startswith("gap"):
        next(numbers)
    for row in rows:
        agents, tasks, sign = next(numbers), next(numbers), 1 if row["sense"] == "max" else -1
        value, load = np.fromiter(numbers, float, 2 * agents * tasks).reshape(2, agents, tasks)
        capacity = np.fromiter(numbers, float, agents)
        yield problem_of(sign * value.T, load.T, capacity, required=True), sign * int(row["value"])


def recorded_problems(data_folder):
    lines = (data_folder / "oracle" / "large-team.jsonl").read_text().splitlines()
    return [problem_of(**json.loads(line)) for line in lines]


def large_team():
    """The true means of the paper's large team, whose best rate is 2.043333."""
    load = [[1, 1, 1, 2, 2]] * 9 + [[2] * 5] * 4 + [[2, 2, 1.5, 1.5, 1.5]] * 7
    quick, even, slow = [4, 4, 4, 4, 8], [6, 6, 6, 5, 5], [8, 5, 5, 5, 8]
    duration = [quick] * 6 + [even] * 5 + [quick] * 2 + [slow] * 7
    reward = np.full((20, 5), 0.1)
    reward[3:17, 1:4] = 0.8
    return problem_of(reward / duration, load, 5)
