"""Small studies whose answers are known."""

from pathlib import Path

FIXTURES = Path(__file__).parent.parent / "fixtures"
TEAM = FIXTURES / "study" / "team.yaml"


def steady(horizon=10, **rewards):
    """One agent earns each task's reward in every round, with nothing left to chance."""
    tasks = {
        name: {"reward": reward, "duration": 1, "resource": 1}
        for name, reward in (rewards or {"work": 1}).items()
    }
    agents = {"ana": {"capacity": len(tasks)}}
    planner = {"name": "fixed", "plan": dict.fromkeys(tasks, "ana")}
    return {"horizon": horizon, "agents": agents, "tasks": tasks, "planner": planner}


def coin(horizon=10):
    """Earns 1 in each round with a chance of a half."""
    return steady(horizon, work={"dist": "bernoulli", "mean": 0.5})


def pickers(replications=3, **more):
    variants = {"stronger": {"agents.zoë.capacity": 1.5}, "no-ana": {"agents.ana": None}}
    return {"scenario": str(TEAM), "replications": replications, "variants": variants, **more}


def gap(result, variant, metric="reward"):
    (row,) = result.rows("differences", variant=variant, metric=metric)
    return row


def stored_in(folder):
    return sorted(folder.glob("replications/*/*.json"))


class Counter:
    """A `progress` that keeps how many replications were run."""

    total = 0

    def __call__(self, done, total):
        assert 0 <= done <= total
        self.total = total
