"""What a changing team costs: fast-forward beside `--step`, in CPU seconds after start-up.

python benchmarks/world.py
"""

import time

from measuring import print_header, print_row

from teamsim import sim
from teamsim.scenarios import load


def changing(changes, horizon, planner):
    """`paper-small`, with one agent's capacity and pace changing in turn."""
    kinds = [{"capacity": 0.9}, {"duration": 2.5}, {"capacity": 1.6}, {"duration": 1.5}]
    timetable = [
        {"at": (number + 1) * horizon // (changes + 1), "agent": "agent-1", **kinds[number % 4]}
        for number in range(changes)
    ]
    return load("paper-small", {"horizon": horizon, "changes": timetable, "planner": planner})


def timed(scenario, step=False):
    began = time.process_time()
    (replication,) = sim.run(scenario, step=step).replications
    return replication, time.process_time() - began


def main():
    cases = {f"`{name}`": load(name) for name in ("warehouse", "control-room", "inspection-fleet")}
    for planner in ("phased-ucb", "adaptive"):
        cases[f"100 changes in 1,000,000 rounds, `{planner}`"] = changing(100, 10**6, planner)
    # A run of another team first, so that no case pays for imports.
    sim.run("paper-small")
    print_header("Team", "Decisions", "Seconds", "With `--step`", "Ratio")
    for name, scenario in cases.items():
        (result, fast), (stepped, slow) = timed(scenario), timed(scenario, step=True)
        assert result == stepped
        decisions = f"{result.metrics['phases']:,}"
        print_row(name, decisions, f"{fast:.2f}", f"{slow:.1f}", f"{slow / fast:.1f}")
    for changes, horizon in ((100, 10**7), (1000, 10**6)):
        result, fast = timed(changing(changes, horizon, "phased-ucb"))
        name = f"{changes:,} changes in {horizon:,} rounds, `phased-ucb`"
        print_row(name, f"{result.metrics['phases']:,}", f"{fast:.2f}", "", "")


if __name__ == "__main__":
    main()
