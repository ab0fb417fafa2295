"""Time and peak memory at ten times the usual size, whole commands on one core.

python benchmarks/scaling.py
"""

import random

from measuring import print_header, print_row, run


def team(tasks, agents):
    """Anyone may do anything, under `adaptive`."""
    chance = random.Random(0)

    def skill():
        ranges = {"reward": (0.1, 0.9), "duration": (2.2, 5.8), "resource": (0.2, 0.8)}
        return {quantity: round(chance.uniform(*ends), 3) for quantity, ends in ranges.items()}

    names = [f"agent-{number}" for number in range(agents)]
    return {
        "horizon": 100_000,
        "distributions": {
            "reward": {"dist": "bernoulli"},
            "duration": {"dist": "binomial", "min": 2, "max": 6},
            "resource": {"dist": "bernoulli"},
        },
        "agents": {name: {"capacity": round(chance.uniform(0.7, 1.3), 3)} for name in names},
        "tasks": {f"task-{n}": {"agents": {name: skill() for name in names}} for n in range(tasks)},
        "planner": "adaptive",
    }


STORED = ("--out", "DIR")
EVERY_EVENT = ("paper-small", *STORED, "--events", "tasks")
CASES = {
    "horizon: `paper-large`, 10 million rounds": lambda times: run(
        "paper-large", "--horizon", times * 10**7, *STORED
    ),
    "horizon: `warehouse`, 2 weeks": lambda times: run(
        "warehouse", "--horizon", f"{2 * times} weeks", *STORED, "--events", "phases"
    ),
    "tasks: 6, with 3 agents": lambda times: run(team(6 * times, 3)),
    "agents: 3, with 6 tasks": lambda times: run(team(6, 3 * times)),
    "replications: `paper-small`, 50": lambda times: run(
        "paper-small", "--replications", 50 * times
    ),
    "log rows: 2.3 million": lambda times: run(*EVERY_EVENT, "--horizon", times * 500_000),
}


def main():
    print_header("Usual size", "Seconds", "At 10x", "MB", "At 10x")
    for name, case in CASES.items():
        both = case(1), case(10)
        print_row(name, *(f"{m.seconds:.1f}" for m in both), *(f"{m.megabytes:.0f}" for m in both))


if __name__ == "__main__":
    main()
