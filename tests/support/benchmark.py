"""The best plan in each round of a logged run, by trying every plan."""

from collections import Counter, defaultdict
from functools import cache
from itertools import product

from support.logs import detail
from teamsim.models.abilities import Condition


@cache
def best_rate(choices, capacities, required):
    """`choices` has each task's present agents, as (agent, rate, load)."""
    rates = {True: [], False: []}
    for plan in product(*((None, *agents) for agents in choices)):
        loads = Counter()
        for agent, _, load in filter(None, plan):
            loads[agent] += load
        if all(load <= capacities[agent] * (1 + 1e-9) for agent, load in loads.items()):
            tasks = zip(plan, choices, required, strict=True)
            is_whole = all(given or not agents or not needed for given, agents, needed in tasks)
            rates[is_whole].append(sum(rate for _, rate, _ in filter(None, plan)))
    return max(rates[True] or rates[False])


def optimal_reward(scenario, events):
    by_round = defaultdict(list)
    for event in events:
        by_round[event["time"]].append(event)
    away, practice, fatigue, total = Counter(), Counter(), Counter(), 0
    for now in range(1, scenario.horizon + 1):
        for event in by_round[now]:
            kind, agent = event["event"], event["agent"]
            away[agent or event["task"]] += (kind == "away") - (kind == "back")
            practice[event["task"], agent] += kind == "practice"
            if kind == "fatigue":
                steps = scenario.spec.agents[agent].fatigue.steps
                fatigue[agent] = round(detail(event)["level"] * steps)
        choices = [[] for _ in scenario.tasks]
        for row, column in scenario.pairs:
            task, agent = scenario.tasks[row], scenario.agents[column]
            if not away[task] and not away[agent]:
                condition = Condition(now, practice[task, agent], fatigue[agent])
                ability = scenario.ability(row, column, condition)
                choices[row].append((column, ability.rate, ability.resource.mean))
        capacities, required = tuple(scenario.capacities(now)), tuple(scenario.required)
        total += best_rate(tuple(map(tuple, choices)), capacities, required)
    return total
