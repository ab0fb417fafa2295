"""Dotted overrides of a scenario's document, such as `agents.ana.capacity=2`."""

from __future__ import annotations

import copy
import re
from typing import Any

from .checks import check_known
from .errors import InputError, KeyPath, dotted, suggest
from .settings import describe

_PART = r'"[^"]+"|[^."][^.]*'


def override(document: dict[str, Any], key: str, value: Any) -> KeyPath:
    """Set `key` in a valid scenario's `document`, or remove it if `value` is None.

    Returns the key's path. A name with dots in it may be put in double quotes.
    """
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", key):
        raise InputError(f'cannot read the key "{key}". Write one like agents.ana.capacity.')
    parts = [part.strip('"') if part[0] == '"' else part for part in re.findall(_PART, key)]
    holder: Any = document
    path: KeyPath = ()
    while True:
        step, parts = _next_step(holder, parts, path)
        path += (step,)
        if not parts:
            break
        holder[step] = _opened(document, holder, path)
        holder = holder[step]
    if value is not None:
        holder[step] = copy.deepcopy(value)
    elif isinstance(holder, list) or step in holder:
        del holder[step]
        _forget(document, path)
    elif _kind_named_by(path):
        _check_exists(document, holder, path)
    return path


def _next_step(holder: Any, parts: list[str], path: KeyPath) -> tuple[Any, list[str]]:
    if isinstance(holder, list):
        if not (parts[0].isdecimal() and int(parts[0]) < len(holder)):
            problem = f"this list has {len(holder)} entries, counted from 0. Name one by number."
            raise InputError(problem, (*path, parts[0]))
        return int(parts[0]), parts[1:]
    for length in range(len(parts), 1, -1):
        if (name := ".".join(parts[:length])) in holder:
            return name, parts[length:]
    return parts[0], parts[1:]


def _kind_named_by(path: KeyPath) -> str | None:
    match path:
        case ("agents", _) | ("tasks", _, "agents", _):
            return "agent"
        case ("tasks", _):
            return "task"
    return None


def _check_exists(document: dict[str, Any], holder: Any, path: KeyPath) -> None:
    kind, name = str(_kind_named_by(path)), str(path[-1])
    if len(path) > 2:
        check_known(kind, name, document["agents"], path)
    elif name not in holder:
        raise InputError(
            f'no {kind} is called "{name}". {suggest(name, holder)} '
            f"To add one, set all of it, like {dotted(path)}={{...}}.",
            path,
        )


def _opened(document: dict[str, Any], holder: Any, path: KeyPath) -> Any:
    """The container at `path`, in a form that can take a further key."""
    inner = holder[path[-1]] if isinstance(holder, list) else holder.get(path[-1])
    if _kind_named_by(path):
        # Otherwise a misspelt name would quietly add a member to the team.
        _check_exists(document, holder, path)
    match path:
        case ("tasks", _, "agents"):
            # A task that names no agents is open to all, and must stay so.
            return skills_of(document["agents"].keys() if inner is None else inner)
        case ("planner",) if isinstance(inner, str):
            return {"name": inner}
    if inner is None:
        return {}
    if not isinstance(inner, dict | list):
        raise InputError(f"this is {describe(inner)}, with no keys. Set it as a whole.", path)
    # A copy, because a YAML alias can make several keys share one value.
    return copy.copy(inner)


def skills_of(written: Any) -> dict[str, Any]:
    """A task's `agents` as a mapping, whichever way it was written."""
    if isinstance(written, dict):
        return dict(written)
    return {str(name): {} for name in ([written] if isinstance(written, str) else written)}


def _forget(document: dict[str, Any], path: KeyPath) -> None:
    """Remove every mention of an agent or a task that has been removed."""
    if len(path) != 2 or not (kind := _kind_named_by(path)):
        return
    name = str(path[1])
    if kind == "agent":
        for task in document["tasks"].values():
            if isinstance(task, dict) and task.get("agents") is not None:
                task["agents"] = _without(skills_of(task["agents"]), name)
    changes = []
    for change in document.get("changes") or ():
        if change.get(kind) is not None:
            written = change[kind] if isinstance(change[kind], list) else [change[kind]]
            change = {**change, kind: [other for other in written if str(other) != name]}
        if change.get(kind) != []:
            changes.append(change)
    if "changes" in document:
        document["changes"] = changes
    if isinstance(planner := document.get("planner"), dict):
        _forget_in_planner(planner, kind, name)


def _forget_in_planner(planner: dict[str, Any], kind: str, name: str) -> None:
    if isinstance(plan := planner.get("plan"), dict):
        planner["plan"] = {
            task: agent
            for task, agent in plan.items()
            if str(task if kind == "task" else agent) != name
        }
    if isinstance(priors := planner.get("priors"), dict):
        planner["priors"] = (
            _without(priors, name)
            if kind == "task"
            else {task: _without(agents, name) for task, agents in priors.items()}
        )


def _without(mapping: Any, name: str) -> Any:
    if not isinstance(mapping, dict):
        return mapping
    return {key: value for key, value in mapping.items() if key != name}
