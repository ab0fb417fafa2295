"""Dotted overrides of a scenario's document, such as `agents.ana.capacity=2`."""

from __future__ import annotations

import copy
import itertools
import re
from fnmatch import fnmatchcase
from typing import Any

from . import limits
from .checks import check_known
from .errors import InputError, KeyPath, dotted, suggest
from .features import QUANTITIES
from .scaling import scaled
from .settings import describe

_PART = r'"[^"]+"|[^."][^.]*'
_NAMING_KEYS = (("planner", "plan"), ("planner", "priors"), ("site", "places"))


def override(document: dict[str, Any], key: str, value: Any) -> KeyPath:
    """Set `key` in a valid scenario's `document`, or remove it if `value` is None.

    `{scale: X}` multiplies what is there, `{copy: NAME}` adds a twin of an agent or a task, and
    `agents.NAME.count` says how many such there are. A `*` in a member's name matches any text.

    Returns the key's path. A name with dots in it may be put in double quotes.
    """
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", key):
        raise InputError(f'cannot read the key "{key}". Write one like agents.ana.capacity.')
    parts = [part.strip('"') if part[0] == '"' else part for part in re.findall(_PART, key)]
    if (names := _matching(document, parts)) is None:
        return _apply(document, parts, value)
    for name in names:
        _apply(document, [parts[0], name, *parts[2:]], value)
    return (parts[0],)


def _matching(document: dict[str, Any], parts: list[str]) -> list[str] | None:
    """The members that a name with a `*` stands for, or None if the key has no such name."""
    members = document.get(parts[0]) if parts[0] in ("agents", "tasks") else None
    if not isinstance(members, dict) or len(parts) < 2 or "*" not in parts[1]:
        return None
    if parts[1] in members:
        return None
    pattern = re.sub(r"[?[]", r"[\g<0>]", parts[1])
    if names := [name for name in members if fnmatchcase(str(name), pattern)]:
        return names
    raise InputError(f"no name matches this. {suggest(parts[1], members)}", tuple(parts[:2]))


def _apply(document: dict[str, Any], parts: list[str], value: Any) -> KeyPath:
    holder: Any = document
    path: KeyPath = ()
    # Under `changes`, a scale is a value in its own right.
    may_scale = parts[0] != "changes"
    while True:
        step, parts = _next_step(holder, parts, path)
        path += (step,)
        if parts == ["count"] and len(path) == 2 and _kind_named_by(path):
            _set_count(document, path, value)
            return path
        if parts == ["scale"] and may_scale and path != ("planner",) and not _holds_names(path):
            parts, value = [], {"scale": value}
        if not parts:
            break
        holder[step] = _opened(document, holder, path)
        holder = holder[step]
    written = value.keys() if isinstance(value, dict) else set()
    if written == {"scale"} and may_scale and not _holds_names(path):
        _scale(document, holder, path, value["scale"])
    elif "copy" in written and len(path) == 2 and _kind_named_by(path):
        _copy(document, path, str(value["copy"]))
        for key in (key for key in value if key != "copy"):
            override(document, f"{dotted(path)}.{key}", value[key])
    elif value is not None:
        holder[step] = copy.deepcopy(value)
    elif isinstance(holder, list) or step in holder:
        del holder[step]
        _forget(document, path)
    elif _kind_named_by(path):
        _check_exists(document, holder, path)
    return path


def _holds_names(path: KeyPath) -> bool:
    """Whether the keys beneath `path` are users' names, one of which may well be "scale"."""
    return bool(_kind_named_by((*path, ""))) or path[:2] in _NAMING_KEYS


def _scale(document: dict[str, Any], holder: Any, path: KeyPath, factor: Any) -> None:
    step: Any = path[-1]
    found = holder[step] if isinstance(holder, list) else holder.get(step)
    match path:
        case ("tasks", task, "agents", _, quantity) if found is None and quantity in QUANTITIES:
            found = document["tasks"][task].get(quantity)
        case ("tasks", task, quantity) if quantity in QUANTITIES and holder.get("agents"):
            # Agents' own values override the task's, so they must move with it.
            skills = skills_of(holder["agents"])
            own = [name for name in skills if (skills[name] or {}).get(quantity) is not None]
            for name in own:
                _apply(document, ["tasks", str(task), "agents", name, step], {"scale": factor})
            if own and found is None:
                return
            holder = document["tasks"][task]
    holder[step] = scaled(found, factor, path)


def _set_count(document: dict[str, Any], path: KeyPath, count: Any) -> None:
    section, name = str(path[0]), str(path[1])
    _check_exists(document, document[section], path)
    most = limits.AGENTS if section == "agents" else limits.TASKS
    if isinstance(count, bool) or count not in range(most + 1):
        problem = f"found {describe(count)}. Write a whole number from 0 to {most:,}."
        raise InputError(problem, (*path, "count"))
    if count == 0:
        _apply(document, [section, name], None)
    free = (twin for n in itertools.count(2) if (twin := f"{name}-{n}") not in document[section])
    for _ in range(int(count) - 1):
        _copy(document, (section, next(free)), name)


def _copy(document: dict[str, Any], path: KeyPath, model: str) -> None:
    """Add a member that is named wherever `model` is."""
    kind, members, name = str(_kind_named_by(path)), document[str(path[0])], str(path[1])
    check_known(kind, model, members, (*path, "copy"))
    if name in members:
        raise InputError(f'"{name}" is in the team already. Give the copy a new name.', path)

    def twinned(mapping: Any) -> Any:
        is_named = isinstance(mapping, dict) and model in mapping
        return {**mapping, name: copy.deepcopy(mapping[model])} if is_named else mapping

    # Last, so that the others keep their numbers, which break ties.
    members[name] = copy.deepcopy(members[model])
    for task in document["tasks"].values() if kind == "agent" else ():
        if isinstance(task, dict) and task.get("agents") is not None:
            task["agents"] = twinned(skills_of(task["agents"]))
    for change in document.get("changes") or ():
        written = change.get(kind) or []
        names = [str(other) for other in (written if isinstance(written, list) else [written])]
        if model in names and name not in names:
            change[kind] = [*names, name]
    if isinstance(planner := document.get("planner"), dict):
        for key in ("plan", "priors"):
            if isinstance(table := planner.get(key), dict):
                by_task = {task: twinned(agents) for task, agents in table.items()}
                planner[key] = twinned(table) if kind == "task" else by_task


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
    step: Any = path[-1]
    inner = holder[step] if isinstance(holder, list) else holder.get(step)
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
