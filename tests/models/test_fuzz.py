"""Generated and mutated scenarios give a result or a clear error, never a traceback or a hang."""

import copy
import json
import math
import os
import random
import signal

import pytest

from support.teams import EVERY_FEATURE, one_pair
from teamsim import scenarios, sim
from teamsim.models import InputError
from teamsim.models.families import FAMILIES
from teamsim.planner.registry import PLANNERS
from teamsim.scenarios.documents import read_document

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")

CASES = int(os.environ.get("TEAMSIM_FUZZ_CASES", "60"))
PATIENCE_SECONDS = 60
NUMBERS = [0, 1, 2, 3, 0.5, 0.999999999, 1.0000001, 7.5, 24, 1e-9, 1e-300, 5e-324, 1e4, 1e15, 1e30]
TIMES = ["0s", "1ms", "90s", "8h", "9999y", "24:00", "0:00", "0001-01-01", "9999-12-31T23:59Z"]
ODDITIES = [
    *(None, True, -1, -0.0, 10**400, math.inf, math.nan, "", " ", "ana", "pick", "dock", "1,5"),
    *("1e3", "nan", "1/s", "0/s", "²", "٣h", "\x00", "\ud800", "a.b", "x" * 2000),
    *([], {}, [[]], [None], [{}], [1, 2, 3], {"dist": None}, {"scale": 0}, {"scale": 1e30}),
]
SNIPPETS = [*"\t\n :-#&*!|>'\"[]{},%@\\?", "<<: ", "---\n", "*pick", "%YAML 1.3\n", "\\U", "e999"]


@pytest.fixture
def survives(tmp_path):
    """Reads a file and briefly runs it. Returns whether it was accepted."""

    def too_slow(*_):
        pytest.fail("this scenario hangs")

    def survives(contents, name):
        (path := tmp_path / name).write_bytes(contents)
        # Counted in this process's own work, so that a busy machine fails nothing.
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_SECONDS)
        try:
            horizon = min(200, scenarios.load(path).horizon)
            metrics = sim.run(path, horizon=horizon, workers=1).replications[0].metrics
        except InputError as error:
            assert error.place.startswith(str(tmp_path)), error
            assert error.message.endswith((".", "?")), error
            assert "Value error" not in error.message
            return False
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        assert all(map(math.isfinite, metrics.values()))
        return True

    before = signal.signal(signal.SIGVTALRM, too_slow)
    yield survives
    signal.signal(signal.SIGVTALRM, before)


def slots(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from slots(holder[key])


def family(draw):
    dist = draw.choice(list(FAMILIES))
    keys = [key for key in FAMILIES[dist].written_keys() if key != "dist" and draw.random() < 0.7]
    rising = iter(sorted(draw.choices(NUMBERS, k=3)))
    ordered = {"min": next(rising), "mean": (middle := next(rising)), "mode": middle}
    ordered |= {"max": next(rising), "values": draw.choices(NUMBERS, k=2)}
    ordered["weights"] = draw.choices(NUMBERS, k=2)
    return {"dist": dist} | {key: ordered.get(key, draw.choice(NUMBERS)) for key in keys}


def with_a_value_changed(document, draw):
    document = copy.deepcopy(document)
    document["planner"]["name"] = draw.choice([name for name in PLANNERS if name != "fixed"])
    for _ in range(draw.choice([1, 1, 2, 3])):
        everywhere = list(slots(document))
        (holder, key), (other, other_key) = draw.choices(everywhere, k=2)
        choices = [*map(draw.choice, (NUMBERS, NUMBERS, TIMES, ODDITIES)), other[other_key]]
        if draw.random() < 0.1:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(draw.choice([*choices, family(draw)]))
    return document


def generated(draw):
    """A small team in which several values are extreme at once."""

    def number():
        return draw.choice(NUMBERS if draw.random() < 0.3 else [1, 2, 3])

    def quantity():
        return family(draw) if draw.random() < 0.3 else number()

    def some(**parts):
        return {key: part for key, part in parts.items() if draw.random() < 0.3}

    work = draw.choice(["finish", "abort", "pause"])
    agent = some(
        capacity=number(),
        shift={"every": 3 * number(), "from": 0, "to": number(), "work": work},
        failures={"time_to_failure": quantity(), "time_to_repair": quantity(), "work": work},
        battery={"capacity": 5 * number(), "charge_time": quantity(), "work": work},
        learning={"rate": number() / 4, "floor": number() / 4},
        fatigue={"builds_over": number(), "recovers_over": number(), "duration": number()},
    )
    task = some(reward=quantity(), duration=quantity(), resource=quantity(), required=True)
    changed = draw.choice(["reward", "duration", "resource", "capacity", "speed"])
    return one_pair(
        task | {"place": "b"},
        agent | {"home": "a", "speed": number()},
        site={"routes": [["a", "b", number()]]},
        changes=[{"at": 9, changed: {"scale": number()}}] * draw.randrange(3),
        planner=draw.choice([name for name in PLANNERS if name != "fixed"]),
    )


def with_bytes_changed(contents, draw):
    for _ in range(draw.choice([1, 1, 2, 4])):
        at, other = draw.randrange(len(contents)), draw.randrange(len(contents))
        snippet = draw.choice(SNIPPETS).encode()
        added = draw.choice(
            [b"", snippet, snippet, draw.randbytes(1), contents[other : other + 30]]
        )
        contents = contents[:at] + added + contents[at + draw.choice([0, 0, 1, 20]) :]
    return contents


@pytest.mark.parametrize("kind", ["values", "generated", "yaml bytes", "json bytes"])
def test_any_scenario_runs_or_is_refused_with_its_place(kind, survives):
    document, accepted = read_document(EVERY_FEATURE)[0], []
    for seed in range(CASES):
        draw = random.Random(f"{kind} {seed}")
        if kind.endswith("bytes"):
            name = f"team.{kind[:4]}"
            as_json = json.dumps(document, indent=1).encode()
            clean = as_json if name.endswith("json") else EVERY_FEATURE.read_bytes()
            contents = with_bytes_changed(clean, draw)
        else:
            name = draw.choice(["team.json"] * 3 + ["team.yaml"])
            made = generated(draw) if kind == "generated" else with_a_value_changed(document, draw)
            contents = json.dumps(made).encode()
        try:
            accepted.append(survives(contents, name))
        except BaseException as failure:
            failure.add_note(f"case {seed} of {kind}: {contents.decode(errors='replace')}")
            raise
    assert 0 < sum(accepted) < len(accepted)
