"""Read YAML and JSON into plain data, remembering the line of each key."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import Any

from ..models import limits
from ..models.errors import InputError, KeyPath
from ..models.places import Places
from .json_text import TOO_DEEP, parse_json, repeated_key
from .text import decode

_CORE = "tag:yaml.org,2002:"
_INTEGER = re.compile(r"[-+]?(0|[1-9](_?\d){0,40})")
_FLOAT = re.compile(r"[-+]?((0|[1-9](_?\d)*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False} | {
    sign + "." + word: float(sign + word) for sign in ("", "-", "+") for word in ("inf", "nan")
}


def read_bytes(path: Path) -> bytes:
    """The contents of a user's file. Raises `InputError` if it is missing or over the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        problem = f"cannot read this file ({error.strerror}). Check its name and permissions."
        raise InputError(problem, place=str(path)) from None
    if len(data) > limits.FILE_BYTES:
        problem = f"the limit on this kind of file is {limits.FILE_BYTES // 2**20} MB. Split it."
        raise InputError(problem, place=str(path))
    return data


def read_document(path: Path) -> tuple[Any, Places]:
    """The data in a YAML or JSON file. Raises `InputError` with the line of any fault."""
    source = str(path)
    text = decode(read_bytes(path), source)
    if path.suffix.lower() == ".json":
        data, json_lines = parse_json(text, source)
        return data, Places(source, json_lines)
    data, lines = _parse_yaml(_as_typed(text), source)
    return data, Places(source, lines)


def parse_value(text: str, place: str) -> Any:
    """A value typed on the command line, which is read as YAML."""
    try:
        return _parse_yaml(text, place)[0]
    except InputError as error:
        raise InputError(error.message, place=place) from None


def _as_typed(text: str) -> str:
    """YAML without what copying from a page adds: a fence, and no-break spaces in its layout."""
    text = re.sub(r"(?m)^```\w* *$", "", text)
    return re.sub(r"(?m)^[ \xa0-]+|:\xa0+", lambda found: found[0].replace("\xa0", " "), text)


def _parse_yaml(text: str, source: str) -> tuple[Any, dict[KeyPath, str]]:
    from ruamel.yaml import YAML, YAMLError

    builder = _Builder(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for event in YAML(typ="base", pure=True).parse(text):
                builder.take(event)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        message = f"this is not valid YAML ({error}). Check the escapes and directives here."
        raise InputError(message, place=builder.place) from None
    except (YAMLError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
        problem = getattr(error, "problem", None) or getattr(error, "reason", None) or error
        remedy = "Indent with spaces." if "\\t" in str(problem) else _YAML_REMEDY
        raise InputError(
            f"this is not valid YAML ({problem}). {remedy}", place=f"{source}:{line}"
        ) from None
    return builder.root, builder.lines


_YAML_REMEDY = "Check the indents, brackets and quotes here and just above."


def _scalar(text: str) -> Any:
    """YAML 1.2, except that 007 and dates stay text, since they are often names."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


class _Open:
    """A mapping or a list whose end has not been read yet."""

    def __init__(self, value: Any, path: KeyPath, anchor: str | None, count: int) -> None:
        self.value, self.path, self.anchor, self.values_before = value, path, anchor, count
        self.key: str | None = None
        self.depth = 0


class _Builder:
    """Turns a parser's events into data. Working from events lets limits stop the reading early."""

    def __init__(self, source: str) -> None:
        self.root: Any = None
        self.lines: dict[KeyPath, str] = {}
        self._source = source
        self.place = source
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = 0

    def take(self, event: Any) -> None:
        kind = type(event).__name__
        self.place = f"{self._source}:{event.start_mark.line + 1}"
        if kind == "ScalarEvent" and not event.value.isascii():
            # JSON, which is YAML too, spells an emoji as two escapes.
            halves = event.value.encode("utf-16", "surrogatepass")
            event.value = halves.decode("utf-16", "surrogatepass")
        if getattr(event, "tag", None) and not str(event.tag).startswith(_CORE):
            raise self._fault(f'the tag "{event.tag}" has no meaning here. Remove it.')
        if str(getattr(event, "tag", "")).startswith(_CORE + "python"):
            raise self._fault("a file cannot hold Python objects. Remove the tag.")
        if kind == "DocumentStartEvent" and self._values:
            raise self._fault('a second document begins here. Remove the "---".')
        in_mapping = self._open and isinstance(self._open[-1].value, dict)
        if in_mapping and self._open[-1].key is None and kind != "MappingEndEvent":
            self._take_key(kind, event)
        elif kind == "ScalarEvent":
            as_text = event.style is not None or event.tag == _CORE + "str"
            self._add(event.value if as_text else _scalar(event.value), event.anchor, 1, 0)
        elif kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise self._fault(f'"&{event.anchor}" is not defined above. Define it first.')
            value, size, depth = self._anchors[event.anchor]
            self._add(value, None, size, depth)
        elif kind in ("MappingStartEvent", "SequenceStartEvent"):
            value = {} if kind == "MappingStartEvent" else []
            self._open.append(_Open(value, self._next_path(), event.anchor, self._values))
            self._check_depth(0)
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            done = self._open.pop()
            size, self._values = self._values - done.values_before + 1, done.values_before
            self._add(self._merged(done.value), done.anchor, size, done.depth + 1)

    def _take_key(self, kind: str, event: Any) -> None:
        mapping = self._open[-1]
        if kind != "ScalarEvent":
            raise self._fault("a key must be plain text. Put it in quotes.")
        path = (*mapping.path, event.value)
        if event.value in mapping.value:
            raise repeated_key(path, self.lines[path].rpartition(":")[2], self.place)
        mapping.key = event.value
        self.lines[path] = self.place

    def _next_path(self) -> KeyPath:
        if not self._open:
            return ()
        parent = self._open[-1]
        path = (*parent.path, len(parent.value) if parent.key is None else parent.key)
        self.lines.setdefault(path, self.place)
        return path

    def _add(self, value: Any, anchor: str | None, size: int, depth: int) -> None:
        self._values += size
        if self._values > limits.VALUES:
            raise self._fault(f"with aliases expanded, the limit is {limits.VALUES:,} values.")
        self._check_depth(depth)
        if anchor:
            self._anchors[anchor] = (value, size, depth)
        if not self._open:
            self.root = value
            return
        self._next_path()
        parent = self._open[-1]
        parent.depth = max(parent.depth, depth)
        if parent.key is None:
            parent.value.append(value)
        else:
            parent.value[parent.key], parent.key = value, None

    def _merged(self, value: Any) -> Any:
        if not isinstance(value, dict) or "<<" not in value:
            return value
        bases = value.pop("<<")
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise self._fault('"<<" merges keys with values. Give it an alias of some.')
            value = {**base, **value}
        return value

    def _check_depth(self, below: int) -> None:
        if len(self._open) + below > limits.NESTING:
            raise self._fault(TOO_DEEP)

    def _fault(self, message: str) -> InputError:
        return InputError(message, place=self.place)
