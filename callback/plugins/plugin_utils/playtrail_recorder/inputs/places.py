"""Completes the origins that a worker can only name: which task set a variable, and which line of a file defines it."""

from __future__ import annotations

import functools
import os
import re
from typing import Any, NamedTuple

from ..recording.sources import read_text
from ..secrets.learning.documents import is_ciphertext
from ..secrets.learning.files import Files

MAX_SEARCHED_BYTES = 4 * 1024 * 1024
SECTION = re.compile(r"\[([^\]:\s]+)(:\w+)?\]")


class Setter(NamedTuple):
    """A task that has set a variable."""

    origin: str
    file: str | None
    line: int | None
    included: list[str]
    """The files that `include_vars` has read."""


@functools.lru_cache(64)
def _lines(path: str) -> list[str]:
    small = os.path.isfile(path) and os.path.getsize(path) <= MAX_SEARCHED_BYTES
    return ((read_text(path) or "") if small else "").splitlines()


@functools.lru_cache(4096)
def _line_of_key(path: str, name: str) -> int | None:
    """In YAML or JSON: the least indented line with that key."""
    key = re.compile(rf"""\s*["']?{re.escape(name)}["']?\s*:""")
    found = [(len(line) - len(line.lstrip()), at) for at, line in enumerate(_lines(path), 1) if key.match(line)]
    return min(found)[1] if found else None


@functools.lru_cache(16)
def _ini_settings(path: str) -> dict[tuple[str, str], int]:
    """The line of each variable, by the name of its group or host and its own."""
    lines, group = {}, None
    for at, line in enumerate(map(str.strip, _lines(path)), 1):
        if section := SECTION.match(line):
            group = section[1] if section[2] == ":vars" else None
        elif group and "=" in line and line[0] not in "#;":
            lines[group, line.partition("=")[0].strip()] = at
        elif line and line[0] not in "#;":
            lines.update({(line.split()[0], name): at for name in re.findall(r"\s(\w+)=", line)})
    return lines


class Places:
    def __init__(self, files: Files) -> None:
        self.inventories: list[str] = []
        self.hidden_names: set[str] = set()
        """Set by a `no_log` task or by a secret manager's module, on any host."""
        self._files = files
        self._setters: dict[tuple[str | None, str], Setter] = {}

    def note(self, host: str, names: list[str], setter: Setter, *, hidden: bool) -> None:
        for name in names:
            # `run_once` and `delegate_facts` set it for other hosts.
            self._setters[host, name] = self._setters[None, name] = setter
        if hidden:
            self.hidden_names.update(names)

    def is_encrypted(self, path: str) -> bool:
        return path in self._files.encrypted_files or is_ciphertext("".join(_lines(path)[:1]))

    def is_encrypted_name(self, name: str) -> bool:
        return name in self._files.encrypted_names

    def _set_by_task(self, host: str, name: str) -> dict[str, Any]:
        setter = self._setters.get((host, name)) or self._setters.get((None, name))
        if not setter:
            return {"origin": "unknown"}
        encrypted = list(filter(self.is_encrypted, setter.included))
        if self._files.encrypted_names.get(name) in encrypted:
            return {"origin": setter.origin, "file": self._files.encrypted_names[name]}
        for path in reversed(setter.included):
            if line := _line_of_key(path, name):
                return {"origin": setter.origin, "file": path, "line": line}
        if setter.included:
            return {"origin": setter.origin, "file": (encrypted or setter.included)[-1]}
        return {"origin": setter.origin, "file": setter.file, "line": setter.line}

    def _in_inventory(self, owner: str, name: str) -> dict[str, Any]:
        for path in reversed(self.inventories):
            if line := _ini_settings(path).get((owner, name)):
                return {"file": path, "line": line}
        encrypted = list(filter(self.is_encrypted, self.inventories))
        return {"file": (encrypted or self.inventories)[-1]} if encrypted or len(self.inventories) == 1 else {}

    def origin_of(self, host: str, entry: dict[str, Any]) -> dict[str, Any]:
        name, kind = entry["path"][0], entry["origin"]
        place = {key: entry[key] for key in ("origin", "file", "line", "group", "role") if key in entry}
        if kind in ("set_fact", "include_vars"):
            place = self._set_by_task(host, name)
        elif kind == "inventory" and "line" not in place:
            place.update(self._in_inventory(place.get("group", host), name))
        elif kind in ("unknown", "role_vars", "role_defaults") and "file" not in place:
            place["file"] = self._files.encrypted_names.get(name)
        elif "file" in place and "line" not in place:
            place["line"] = _line_of_key(place["file"], name)
        return {key: value for key, value in place.items() if value is not None}
