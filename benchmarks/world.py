"""What a changing team costs: fast-forward beside `--step`, whole commands on one core.

python benchmarks/world.py
"""

import json

from measuring import print_header, print_row, run

from teamsim.scenarios import load


def changing(changes, horizon):
    """`paper-small` under `adaptive`, with one agent's capacity and pace changing in turn."""
    kinds = [{"capacity": 0.9}, {"duration": 2.5}, {"capacity": 1.6}, {"duration": 1.5}]
    timetable = [
        {"at": (number + 1) * horizon // (changes + 1), "agent": "agent-1", **kinds[number % 4]}
        for number in range(changes)
    ]
    return load(
        "paper-small", {"horizon": horizon, "changes": timetable, "planner": "adaptive"}
    ).document


def main():
    print_header("Team", "Decisions", "Seconds", "With `--step`", "Ratio")
    cases = {f"`{name}`": name for name in ("warehouse", "control-room", "inspection-fleet")}
    cases["100 changes in 1,000,000 rounds"] = changing(100, 10**6)
    for name, scenario in cases.items():
        fast, stepped = run(scenario), run(scenario, "--step")
        assert fast.output == stepped.output
        times = (
            f"{fast.seconds:.2f}",
            f"{stepped.seconds:.2f}",
            f"{stepped.seconds / fast.seconds:.1f}",
        )
        print_row(name, decisions(fast), *times)
    for changes, horizon in ((100, 10**7), (1000, 10**6)):
        fast = run(changing(changes, horizon))
        name = f"{changes:,} changes in {horizon:,} rounds"
        print_row(name, decisions(fast), f"{fast.seconds:.2f}", "", "")


def decisions(measured):
    return f"{json.loads(measured.output)['replications'][0]['phases']:,}"


if __name__ == "__main__":
    main()
