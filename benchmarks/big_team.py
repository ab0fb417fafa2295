"""One random team of 200 tasks and 50 agents: what each planner earns, and the CPU time it takes.

Run `python benchmarks/big_team.py`.
"""

import time

from random_teams import (
    FIRST_FRESH_TEAM,
    lost_share,
    print_head,
    print_row,
    random_team,
    replications,
)

from teamsim.scenarios import load

HORIZON = 20_000
LAST_ROUNDS = 7_000
# Proving the last few per cent of a plan for rough estimates would take most of the time.
ALPHA = 0.05


def main():
    team = random_team(FIRST_FRESH_TEAM, tasks=200, agents=50)
    scenario = load(team | {"horizon": HORIZON, "planner": {"alpha": ALPHA}})
    print_head(
        f"200 tasks x 50 agents, {HORIZON:,} rounds, alpha {ALPHA}. Shares of the optimum.",
        *("Planner", "Whole run", f"Last {LAST_ROUNDS:,} rounds", "Violation", "Phases"),
        "CPU time, over `clairvoyant`'s",
    )
    reference = None
    for planner in ("clairvoyant", "adaptive", "phased-ucb"):
        began = time.process_time()
        (run,) = replications(scenario, planner)
        seconds = time.process_time() - began
        reference = reference or seconds
        earned = run.curves["expected_reward"]
        late = earned[-1] - earned[run.curves["time"].index(HORIZON - LAST_ROUNDS)]
        print_row(
            f"`{planner}`",
            f"{1 - lost_share(run):.1%}",
            f"{late / LAST_ROUNDS / run.optimal_rate:.1%}",
            f"{run.metrics['violation']:,.0f}",
            run.metrics["phases"],
            f"{seconds / reference:.1f}x ({seconds:.0f} s)",
        )
    print(f"\nThe optimum lies from {run.optimal_rate:.3f} to {run.optimal_bound:.3f}.")


if __name__ == "__main__":
    main()
