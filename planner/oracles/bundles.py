"""Solving a problem through the column model, on the few bundles that could be in a best plan.

At given task prices, a bundle's *loss* is how far its profit falls short of its agent's best. A
plan is worth at most the prices' bound less the losses of its bundles. So once SCIP has the best
plan over all bundles up to some loss, no other plan beats the bound less that loss.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .columns import Column, bundles_of, choose_columns
from .knapsack import Bundle, Knapsack
from .prices import Prices, generate_columns
from .problem import Problem
from .search import Search

SHORTEST_LIST = 150
BUNDLES_PER_AGENT = 12
GROWTH = 4


def search_bundles(search: Search, knapsacks: list[Knapsack], node_limit: int) -> None:
    """Price the tasks, then give SCIP longer and longer shortlists, each with `node_limit`."""
    problem = search.problem
    prices = generate_columns(search, knapsacks)
    if search.is_over:
        return
    ranking = heapq.merge(
        *(
            _by_loss(problem, knapsack, agent, prices, prices.bound - search.value)
            for agent, knapsack in enumerate(knapsacks)
        )
    )
    ranked: list[tuple[float, int, Bundle]] = []
    length = max(SHORTEST_LIST, BUNDLES_PER_AGENT * len(knapsacks))
    while not search.is_over:
        ranked += islice(ranking, length + 1 - len(ranked))
        # A plan with a bundle from beyond the shortlist loses at least this much.
        cutoff = ranked[length][0] if len(ranked) > length else np.inf
        gap = prices.bound - search.value
        shortlist = {(agent, tasks): None for loss, agent, tasks in ranked[:length] if loss <= gap}
        if search.plan is not None:
            shortlist.update(dict.fromkeys(bundles_of(search.plan).items()))
        answer = choose_columns(
            [
                Column(agent, tasks, float(problem.value[tasks, agent].sum()))
                for agent, tasks in shortlist
            ],
            problem.required,
            # Part of the gap is kept for the bundles beyond the shortlist.
            alpha=search.alpha / GROWTH,
            node_limit=node_limit,
            start=search.plan,
        )
        if answer.has_plan:
            search.offer(answer.assignment)
        inside = -np.inf if answer.status == "infeasible" else answer.bound
        search.prove(max(inside, prices.bound - cutoff))
        length *= GROWTH
        if answer.status in ("node-limit", "undecided") or cutoff == np.inf:
            return
        if length > search.node_limit / 2:
            return


def _by_loss(
    problem: Problem, knapsack: Knapsack, agent: int, prices: Prices, most: float
) -> Iterator[tuple[float, int, Bundle]]:
    best = prices.profits[agent]
    for profit, bundle in knapsack.ranked(problem.value[:, agent] - prices.of_tasks, best - most):
        yield best - profit, agent, bundle
