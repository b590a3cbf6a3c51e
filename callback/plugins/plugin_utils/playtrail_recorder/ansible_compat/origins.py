"""
Finds where a variable's value came from. Ansible merges its sources and forgets them, but keeps the very objects. So
the source is the one of highest precedence that holds the same object.
"""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ..recording.plain import plain
from .frames import local_of

Origin = dict[str, Any]
Layer = tuple[Any, Origin]
EXTENSIONS = (".yml", ".yaml", ".json")
VARS_FILES = ("vars_files", "")
OWNED_KINDS = ("group_vars", "host_vars")


class VariableFiles:
    """The files of variables as Ansible last loaded them, by the group or host that they belong to."""

    def __init__(self) -> None:
        self._owners: dict[str, tuple[str, str] | None] = {}
        self.of: defaultdict[tuple[str, str], dict[str, Any]] = defaultdict(dict)

    @staticmethod
    def _owner(path: str) -> tuple[str, str] | None:
        if local_of("VariableManager", "get_vars", "vars_file") is not None:
            return VARS_FILES
        parts = path.split(os.sep)
        for kind, name in reversed(list(zip(parts, parts[1:]))):
            if kind in OWNED_KINDS:
                return kind, os.path.splitext(name)[0] if name.endswith(EXTENSIONS) else name
        return None

    def loaded(self, path: str, data: Any) -> None:
        if path not in self._owners:
            self._owners[path] = self._owner(path)
        if owner := self._owners[path]:
            self.of[owner][path] = data

    def next_play(self) -> None:
        self.of.pop(VARS_FILES, None)


def _position(thing: Any) -> Origin:
    if tags := sys.modules.get("ansible._internal._datatag._tags"):
        tag = tags.Origin.get_tag(thing)
        path, line = (tag.path, tag.line_num) if tag else (None, None)
    else:
        path, line, _ = getattr(thing, "ansible_pos", None) or (None, None, None)
    if not isinstance(path, str) or not os.path.isabs(path):
        return {}
    return {"file": plain(path), "line": int(line)} if line else {"file": plain(path)}


def _with_dependencies(roles: list[Any]) -> list[Any]:
    return [one for role in roles for one in (role, *role.get_all_dependencies())]


class Job:
    """The task and host of this worker."""

    def __init__(self, files: VariableFiles) -> None:
        worker: Any = multiprocessing.current_process()
        self._worker = worker
        self._files = files
        self.variables: Mapping[str, Any] = worker._task_vars
        self.host: str = plain(worker._host.get_name())
        # The worker empties the host before it reports.
        self._host_vars = worker._host.vars
        groups = worker._variable_manager._inventory.hosts.get(self.host, worker._host).get_groups()
        self._groups = sorted(groups, key=lambda group: (group.depth, group.priority, group.name), reverse=True)

    @property
    def loop_variables(self) -> tuple[Any, ...]:
        task = self._worker._task
        if task.loop is None and not task.loop_with:
            return ()
        control = task.loop_control
        return (control.loop_var or "item", control.index_var) if control else ("item",)

    def _file_layers(self, kind: str, name: str, origin: Origin) -> Iterator[Layer]:
        for path, data in reversed(self._files.of.get((kind, name), {}).items()):
            for part in data if isinstance(data, list) else [data]:
                yield part, {"origin": kind, "file": path, **origin}

    def _layers(self) -> Iterator[Layer]:
        manager, task = self._worker._variable_manager, self._worker._task
        yield manager.extra_vars, {"origin": "extra_vars"}
        yield manager._nonpersistent_fact_cache.get(self.host), {"origin": "set_fact"}
        yield manager._vars_cache.get(self.host), {"origin": "include_vars"}
        own_roles = [task._role, *reversed(task.get_dep_chain() or [])] if task._role else []
        play = None
        while task:
            yield task.vars, {"origin": "task_vars"}
            play = getattr(task, "_play", None) or play
            task = getattr(task, "_parent", None)
        roles = _with_dependencies([*own_roles, *reversed(play.roles if play else [])])
        for role in roles:
            yield role._role_params, {"origin": "role_params", "role": role.get_name()}
            yield role.vars, {"origin": "role_params", "role": role.get_name()}
            yield role._role_vars, {"origin": "role_vars", "role": role.get_name()}
        yield from self._file_layers(*VARS_FILES, {})
        if play:
            prompts = [prompt.get("name") for prompt in play.vars_prompt or () if isinstance(prompt, Mapping)]
            yield {name: play.vars[name] for name in prompts if name in play.vars}, {"origin": "prompt"}
            yield play.vars, {"origin": "play_vars"}
        yield from self._file_layers("host_vars", self.host, {})
        yield self._host_vars, {"origin": "inventory"}
        for group in self._groups:
            yield from self._file_layers("group_vars", group.name, {"group": group.name})
        for group in self._groups:
            yield group.vars, {"origin": "inventory", "group": group.name}
        for role in roles:
            yield role._default_vars, {"origin": "role_defaults", "role": role.get_name()}

    def _is_fact(self, name: str) -> bool:
        facts = self.variables.get("ansible_facts") or {}
        return name in ("ansible_facts", "ansible_local") or name in facts or name.removeprefix("ansible_") in facts

    def origin_of(self, name: str) -> Origin:
        value = self.variables[name]
        having = [(layer, origin) for layer, origin in self._layers() if isinstance(layer, dict) and name in layer]
        same = [(layer, origin) for layer, origin in having if layer[name] is value]
        if not same and self._is_fact(name):
            return {"origin": "fact"}
        # Under `hash_behaviour = merge`, a mapping is a new object.
        for layer, origin in same or (having if isinstance(value, dict) else []):
            key = next(key for key in layer if key == name)
            position: Origin = plain({**origin, **(_position(key) or _position(layer[name]))})
            return position
        return {"origin": "unknown"}
