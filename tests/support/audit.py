"""Walk a log round by round, checking the model's rules and working out the metrics anew.

It uses the events and the written scenario, and none of the engine.
"""

from collections import Counter, defaultdict

from support.logs import detail


class Audit:
    def __init__(self, team, events):
        self.team = team
        self.capacity = {name: agent["capacity"] for name, agent in team["agents"].items()}
        self.absences = Counter()
        self.plan = self.final_plan = {}
        self.held = {}
        self.metrics = Counter()
        self.by_agent = defaultdict(Counter)
        by_round = defaultdict(list)
        for event in events:
            by_round[event["time"]].append(event)
        for now in range(1, team["horizon"] + 2):
            for event in by_round[now]:
                getattr(self, f"_{event['event']}", lambda event: None)(event)
            if now <= team["horizon"]:
                self._close_round(by_round[now])
        assert not self.held, "a start has no finish, abort or unfinished record"

    def _away(self, event):
        self.absences[event["agent"] or event["task"]] += 1

    def _back(self, event):
        self.absences[event["agent"] or event["task"]] -= 1

    def _capacity(self, event):
        self.capacity[event["agent"]] = detail(event)["capacity"]

    def _plan(self, event):
        self.plan = detail(event)["plan"]
        if detail(event)["purpose"] != "idle":
            self.final_plan = self.plan

    def _start(self, event):
        assert event["task"] not in self.held, "a task runs twice at once"
        assert self.plan[event["task"]] == event["agent"]
        assert not self.absences[event["agent"]] and not self.absences[event["task"]]
        self.held[event["task"]] = event | {"worked": 0, "paused": False}
        self.metrics["expected_reward"] += event["expected_reward"]

    def _same_execution(self, event):
        held = self.held[event["task"]]
        for key in ("agent", "execution", "credited", "load"):
            assert held[key] == event[key]
        assert held["worked"] == event["duration"]
        return held

    def _finish(self, event):
        assert self._same_execution(event)["duration"] == event["duration"]
        del self.held[event["task"]]
        self.metrics["completions"] += 1
        self.by_agent[event["agent"]]["completions"] += 1
        self.metrics["reward"] += event["reward"] * event["credited"]

    def _pause(self, event):
        assert not self._same_execution(event)["paused"]
        self.held[event["task"]]["paused"] = True

    def _resume(self, event):
        assert self._same_execution(event)["paused"] and not self.absences[event["agent"]]
        self.held[event["task"]]["paused"] = False

    def _abort(self, event):
        assert event["expected_reward"] == -self._same_execution(event)["expected_reward"]
        del self.held[event["task"]]
        self.metrics["aborts"] += 1
        self.metrics["expected_reward"] += event["expected_reward"]

    def _unfinished(self, event):
        assert event["time"] == self.team["horizon"] + 1
        assert self._same_execution(event)["duration"] > event["duration"]
        del self.held[event["task"]]

    def _close_round(self, events):
        running = {task: held for task, held in self.held.items() if not held["paused"]}
        draws = [event["task"] for event in events if event["event"] == "resource"]
        assert sorted(draws) == sorted(running), "each running task draws once in a round"
        load = Counter()
        for held in running.values():
            held["worked"] += 1
            load[held["agent"]] += held["load"]
        over = {name for name in load if load[name] > self.capacity[name] * (1 + 1e-9)}
        for name, capacity in self.capacity.items():
            figures = self.by_agent[name]
            figures["downtime"] += self.absences[name] > 0
            figures["overload_time"] += name in over
            figures["load"] += load[name]
            figures["capacity"] += capacity * (name in load or not self.absences[name])
            self.metrics["violation"] += (load[name] - capacity) * (name in over)
        for event in events:
            if event["event"] == "start":
                is_void = over if self.team["overload"] == "team" else event["agent"] in over
                assert event["credited"] == (not is_void)
        if all(self.plan.get(task) == held["agent"] for task, held in running.items()):
            assert self.plan.keys() <= self.held.keys(), "a planned task waits for no reason"
