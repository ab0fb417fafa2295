"""Improve a plan by sharing out a few tasks at a time, each time in the best possible way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..oracles.problem import NOBODY, Assignment, Flags, Floats, Problem
from ..oracles.subsets import best_partition
from .worth import Worth

# A step costs agents x 3 ** tasks, so these bound it at about a quarter of a millisecond.
TASKS_IN_A_STEP = 7
AGENTS_IN_A_STEP = 6
FEWEST_STEPS = 12
MOST_EXACT_WORK = 12 * 3**8


def is_exact(available: Flags) -> bool:
    """Whether one step can share out all the tasks, which gives the best plan there is."""
    tasks, agents = int(available.any(axis=1).sum()), int(available.any(axis=0).sum())
    return agents * 3**tasks <= MOST_EXACT_WORK


def improved(
    worth: Worth, start: Assignment, required: Flags, random: np.random.RandomState | None
) -> Assignment:
    """A plan that holds the `required` tasks, from a `start` of available pairs.

    Without `random` it takes one step over the whole team, which is exact.
    """
    available, plan = worth.available, start.copy()
    if random is None:
        tasks, agents = (np.flatnonzero(available.any(axis=axis)) for axis in (1, 0))
        _share_out(worth, plan, tasks, agents, required)
        return plan
    steps = 0
    while steps < FEWEST_STEPS:
        for some_tasks, some_agents in _sweep(worth, plan, random):
            _share_out(worth, plan, some_tasks, some_agents, required)
            steps += 1
    return plan


def _share_out(
    worth: Worth, plan: Assignment, tasks: Assignment, agents: Assignment, required: Flags
) -> None:
    """Give `tasks` to `agents` anew, in place. Each keeps the other tasks that it has."""
    plan[tasks] = NOBODY
    terms = worth.terms[tasks[:, None], :, agents].transpose(0, 2, 1)
    sums = np.empty((terms.shape[1], 1 << len(tasks), len(agents)))
    sums[:, 0] = worth.sums(plan)[:, agents]
    for position, term in enumerate(terms):
        half = 1 << position
        np.add(sums[:, :half], term[:, None], out=sums[:, half : 2 * half])
    capacity = worth.capacity[agents]
    value, load, variance, barred = terms.transpose(1, 0, 2)
    part = Problem(value, load, variance, capacity, barred == 0, required[tasks])
    shares = best_partition(part, worth.of_bundles(sums, agents))
    assert shares is not None, "each required task has an agent, and no load is refused"
    plan[tasks] = np.where(shares == NOBODY, NOBODY, agents[shares])


def _sweep(
    worth: Worth, plan: Assignment, random: np.random.RandomState
) -> Iterator[tuple[Assignment, Assignment]]:
    """Groups of tasks and agents that could trade, until each task has been in one.

    A group is a chain: a task, an agent who would do it well, some of that agent's tasks or
    idle ones that it would do well, and so on.
    """
    appeal = _appeal(worth, random)
    choices = np.argsort(-appeal, axis=1, kind="stable")[:, :AGENTS_IN_A_STEP].tolist()
    waiting = np.count_nonzero(worth.available, axis=1) > 0
    for first in random.permutation(len(plan)).tolist():
        if not waiting[first]:
            continue
        owners = plan.tolist()
        tasks = [first]
        agents: list[int] = []
        for task in tasks:
            wanted = (a for a in choices[task] if a not in agents and a != owners[task])
            for agent in (owners[task], next(wanted, NOBODY)):
                if agent == NOBODY or agent in agents or not worth.available[task, agent]:
                    continue
                if len(agents) >= AGENTS_IN_A_STEP and agent != owners[task]:
                    continue
                agents.append(agent)
                if len(tasks) < TASKS_IN_A_STEP:
                    tasks += _partners(appeal[:, agent], plan, agent, tasks, random)
        waiting[tasks] = False
        yield np.array(tasks), np.array(agents)


def _appeal(worth: Worth, random: np.random.RandomState) -> Floats:
    """Value for the room that it takes, blurred so that sweeps differ."""
    bulk = worth.load / np.where(worth.capacity > 0, worth.capacity, 1.0)
    appeal = worth.value / (bulk + (bulk.mean() or 1.0))
    return np.where(worth.available, appeal * random.uniform(0.5, 1.0, appeal.shape), -1.0)


def _partners(
    appeal: Floats, plan: Assignment, agent: int, taken: list[int], random: np.random.RandomState
) -> list[int]:
    held = [task for task in np.flatnonzero(plan == agent).tolist() if task not in taken]
    random.shuffle(held)
    idle = np.where(plan == NOBODY, appeal, -1.0)
    idle[taken] = -1.0
    best = int(idle.argmax())
    partners = held[:2] + [best] * bool(idle[best] >= 0)
    return partners[: TASKS_IN_A_STEP - len(taken)]
