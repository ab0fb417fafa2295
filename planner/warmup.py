"""Try every pair a set number of times, with agents side by side and on one task each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .oracles.problem import NOBODY, Assignment, Floats
from .protocol import WARM_UP, Decision, Situation
from .solving import choose

# A pair that wastes this many of the longest executions for each one that it finishes is dropped.
WASTED_EXECUTIONS = 20


def without_hopeless_pairs(situation: Situation) -> Situation:
    """Leave out pairs that are nearly always aborted, since no number of tries would end them."""
    seen, longest = situation.evidence, situation.team.bounds.longest
    wasted = seen.rounds - seen.total("duration")
    hopeless = wasted > WASTED_EXECUTIONS * longest * (1 + seen.completions)
    if not hopeless.any():
        return situation
    return replace(situation, available=situation.available & ~hopeless)


def runs_left(situation: Situation, runs: int) -> Floats:
    """How many executions each available pair still owes."""
    return np.where(situation.available, np.maximum(0, runs - situation.evidence.completions), 0)


def decision(situation: Situation, left: Floats) -> Decision:
    """The next pairs to try. Ends the phase in `situation.memory`, if there is one."""
    team, memory = situation.team, situation.memory
    assignment = next_pairs(left, situation.previous)
    tasks = np.flatnonzero(assignment != NOBODY)
    runs = {team.tasks[task]: int(left[task, assignment[task]]) for task in tasks}
    plan = team.named(assignment)
    if "beliefs" in memory:
        # Someone who was away is catching up. The others need not stand idle meanwhile.
        rest = situation.available & memory["known"]
        rest[tasks, :] = rest[:, assignment[tasks]] = False
        plan |= choose(situation, memory["beliefs"], rest).plan
        memory["phase_ends"] = 0
    return Decision(plan, runs=runs, purpose=WARM_UP)


def is_new_phase(situation: Situation) -> bool:
    """Whether the phase in `situation.memory` is over, or began before a pair was tried."""
    memory = situation.memory
    if situation.round >= memory.get("phase_ends", 0):
        return True
    return bool((situation.available & ~memory["known"]).any())


def next_pairs(left: Floats, previous: Assignment) -> Assignment:
    """Keep the pairs that are not done, and match the agents that are free to free tasks."""
    assignment = np.full(len(left), NOBODY)
    free = left > 0
    for task in np.flatnonzero(previous != NOBODY).tolist():
        if free[task, agent := previous[task]]:
            assignment[task] = agent
            free[task, :] = free[:, agent] = False
    # The tasks and agents with the most left to do go first, or they would queue at the end.
    urgency = left.sum(axis=1, keepdims=True) + left.sum(axis=0)
    for task, agent in _matching(np.where(free, urgency, 0).astype(np.int64)):
        assignment[task] = agent
    return assignment


def _matching(weights: np.ndarray) -> list[tuple[int, int]]:
    """As many (task, agent) pairs of positive weight as can go together, then the heaviest."""
    tasks, agents = (index.tolist() for index in weights.nonzero())
    if not tasks:
        return []
    if len(set(tasks)) == 1 or len(set(agents)) == 1:
        return [divmod(int(weights.argmax()), weights.shape[1])]

    import networkx as nx

    graph = nx.Graph()
    offset = len(weights)
    graph.add_weighted_edges_from(
        (task, offset + agent, int(weights[task, agent]))
        for task, agent in zip(tasks, agents, strict=True)
    )
    matched = nx.max_weight_matching(graph, maxcardinality=True)
    return [(min(ends), max(ends) - offset) for ends in matched]
