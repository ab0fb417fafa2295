"""The paper's small team under its best plan, as each library's own users would write it.

    python benchmarks/rivals.py NAME ROUNDS

prints the completions and the seconds of simulating, without start-up. None of these learns or
solves, which teamsim must. Rewards and resources are Bernoulli, or beta for `simpy-continuous`.
"""

import random
import sys
import time

# Each planned pair's mean reward, duration and resource.
PLAN = [(0.525, 1.5, 0.4), (0.525, 1.5, 0.5), (0.6, 2.0, 0.4), (0.7, 2.0, 0.7)]


def duration_of(mean):
    chance = (mean - 1) / 2
    return 1 + (random.random() < chance) + (random.random() < chance)


def bernoulli(mean):
    return random.random() < mean


def beta(mean, sd=0.1):
    weight = mean * (1 - mean) / sd**2 - 1
    return random.betavariate(mean * weight, (1 - mean) * weight)


def with_simpy(rounds, draw=bernoulli):
    """A draw and a timeout in each round."""
    import simpy

    totals = {"completions": 0, "reward": 0, "resource": 0}

    def work(env, reward, duration, resource):
        while True:
            for _ in range(duration_of(duration)):
                totals["resource"] += draw(resource)
                yield env.timeout(1)
            totals["reward"] += draw(reward)
            totals["completions"] += 1

    env = simpy.Environment()
    for pair in PLAN:
        env.process(work(env, *pair))
    began = time.perf_counter()
    env.run(until=rounds + 0.5)
    return totals["completions"], time.perf_counter() - began


def with_salabim(rounds):
    """A draw and a hold in each round."""
    import salabim

    salabim.yieldless(False)
    totals = {"completions": 0, "reward": 0, "resource": 0}

    class Work(salabim.Component):
        def process(self, reward, length, resource):
            while True:
                for _ in range(duration_of(length)):
                    totals["resource"] += bernoulli(resource)
                    yield self.hold(1)
                totals["reward"] += bernoulli(reward)
                totals["completions"] += 1

    env = salabim.Environment(trace=False)
    for reward, duration, resource in PLAN:
        Work(reward=reward, length=duration, resource=resource)
    began = time.perf_counter()
    env.run(till=rounds + 0.5)
    return totals["completions"], time.perf_counter() - began


def with_ciw(rounds):
    """One customer circling at each node. Ciw has no rounds, so it is spared all but durations."""
    import ciw

    chances = [(duration - 1) / 2 for _, duration, _ in PLAN]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([0, float("inf")]) for _ in PLAN],
        service_distributions=[
            ciw.dists.Pmf([1, 2, 3], [(1 - p) ** 2, 2 * p * (1 - p), p**2]) for p in chances
        ],
        routing=[[float(row == column) for column in range(4)] for row in range(4)],
        number_of_servers=[1] * len(PLAN),
    )
    ciw.seed(0)
    simulation = ciw.Simulation(network)
    began = time.perf_counter()
    simulation.simulate_until_max_time(rounds + 0.5)
    seconds = time.perf_counter() - began
    return len(simulation.get_all_records()), seconds


RIVALS = {
    "simpy": with_simpy,
    "simpy-continuous": lambda rounds: with_simpy(rounds, beta),
    "salabim": with_salabim,
    "ciw": with_ciw,
}

if __name__ == "__main__":
    random.seed(0)
    print(*RIVALS[sys.argv[1]](int(sys.argv[2])))
