"""Random teams for the planners' benchmarks, and paired runs on them."""

import numpy as np

# The defaults of `adaptive` were fixed on teams below this number. Reports use those from it up.
FIRST_FRESH_TEAM = 10_000

FAMILIES = {
    "bernoulli": {"dist": "bernoulli"},
    "constant": {"dist": "constant"},
    "beta": {"dist": "beta", "sd": 0.15},
    "lognormal": {"dist": "lognormal", "cv": 0.5},
}


def random_team(number, family="bernoulli", *, tasks=6, agents=3, unit=1, full=False):
    """A scenario as plain data, with uniform means.

    With `full`, loads and capacities are multiples of 0.2, so the best plan fills agents exactly.
    """
    random = np.random.RandomState(number)
    reward = random.uniform(0.1, 0.9, (tasks, agents))
    duration = random.uniform(2.2, 5.8, (tasks, agents))
    resource = random.uniform(0.2, 0.8, (tasks, agents))
    capacity = random.uniform(0.7, 1.3, agents)
    if full:
        resource, capacity = np.round(resource * 5) / 5, np.round(capacity * 5) / 5
    amounts = FAMILIES[family] | ({"max": unit} if unit != 1 else {})
    return {
        "name": f"random-{number}",
        "horizon": 10_000,
        "distributions": {
            "reward": amounts,
            "duration": {"dist": "binomial", "min": 2, "max": 6},
            "resource": amounts,
        },
        "agents": {f"a{j}": {"capacity": float(unit * capacity[j])} for j in range(agents)},
        "tasks": {
            f"t{i}": {
                "agents": {
                    f"a{j}": {
                        "reward": float(unit * reward[i, j]),
                        "duration": float(duration[i, j]),
                        "resource": float(unit * resource[i, j]),
                    }
                    for j in range(agents)
                }
            }
            for i in range(tasks)
        },
    }
