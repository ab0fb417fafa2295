"""The names, arguments and options that users rely on. They may be added to, and nothing else."""

import importlib
import inspect
import json
import re
from pathlib import Path

import typer

from teamsim import analysis, planner
from teamsim.analysis.inspection.log import Filters
from teamsim.cli.app import build
from teamsim.planner import oracles
from teamsim.planner.evidence import Evidence
from teamsim.planner.protocol import Briefing

PINNED = Path(__file__).parent / "fixtures" / "surface.json"
PACKAGES = ("models", "scenarios", "planner", "planner.oracles", "sim", "analysis", "cli")
MANUAL = "".join(page.read_text("utf-8") for page in (PINNED.parents[2] / "docs").rglob("*.md"))
MADE_BY_USERS = (
    planner.Decision,
    planner.LivePlanner,
    oracles.Problem,
    oracles.Solution,
    oracles.ScipOracle,
    oracles.LocalRatioOracle,
)


def arguments_of(function):
    """Each with its default, and with its position if it can be passed by one."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f"{position}:" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        if parameter.name == "filters":
            yield from Filters.__annotations__
        else:
            yield f"{place}{parameter.name}{default}"


def is_promised(member):
    """The manual promises the members that it names."""
    return member == "to_dict" or (member[0] != "_" and re.search(rf"[`.]{member}\b", MANUAL))


def members_of(kind):
    for name in (*getattr(kind, "__annotations__", ()), *vars(kind)):
        if is_promised(name):
            yield name
    for name, member in inspect.getmembers(kind, inspect.isroutine):
        if name in vars(kind) and is_promised(name) and callable(member):
            yield from (f"{name}({argument})" for argument in arguments_of(member))
    if kind in MADE_BY_USERS:
        yield from (f"({argument})" for argument in arguments_of(kind))


def surface():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"teamsim.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            describe = members_of if inspect.isclass(thing) else arguments_of
            found[f"{package}.{name}"] = sorted(set(describe(thing))) if callable(thing) else []
    findings = (analysis.explain, analysis.diff, analysis.verify, analysis.build_report)
    returned = (function.__globals__[function.__annotations__["return"]] for function in findings)
    found |= {
        kind.__name__: sorted(set(members_of(kind))) for kind in (*returned, Briefing, Evidence)
    }
    for name, command in typer.main.get_command(build()).commands.items():
        found[f"teamsim {name}"] = sorted(flag for param in command.params for flag in param.opts)
    return found


def test_nothing_promised_has_gone():
    found = surface()
    pinned = json.loads(PINNED.read_text())
    assert found.keys() == pinned.keys(), "to promise a new name, run this file"
    assert {name: set(parts) - set(found[name]) for name, parts in pinned.items()} == {
        name: set() for name in pinned
    }


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in surface().items())
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
