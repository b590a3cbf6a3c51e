"""Tells the companion how a task was written and which collections and roles are in use."""

from __future__ import annotations

import sys
from typing import Any

from ansible import constants

from ..ansible_compat import objects
from ..ansible_compat.input_patches import modules_imported_after
from ..ansible_compat.variables import as_loaded
from .link import Link
from .observer import Observer
from .plain import plain


def _setting_names() -> list[tuple[str, list[str], list[str], Any]]:
    """Each of Ansible's own settings, with its variables, its keys in `ansible.cfg` and its default."""
    names = []
    for name, definition in constants.config.get_configuration_definitions().items():
        variables = [entry["name"] for entry in definition.get("env") or ()]
        keys = [f"{entry['section']}.{entry['key']}" for entry in definition.get("ini") or ()]
        names.append((name, variables, keys, definition.get("default")))
    return names


class RunInputs:
    def __init__(self, manager: objects.Manager, link: Link, observer: Observer) -> None:
        self._manager = manager
        self._link = link
        self._inputs = observer.inputs
        self._module_count = 0
        self._hosts_of_play: set[str] = set()

    def start_run(self) -> None:
        about = {
            "inventories": self._manager.parsed_inventories(),
            "config_file": constants.CONFIG_FILE,
            "settings": _setting_names(),
        }
        self._link.send("run_inputs", plain(about))

    def start_play(self) -> None:
        self._hosts_of_play.clear()
        self._inputs.variable_files.next_play()

    def start_task(self, number: int, task: Any) -> None:
        modules = modules_imported_after(self._module_count)
        self._module_count = len(sys.modules)
        about = {
            "arguments": as_loaded(task.args),
            "defaults": as_loaded(task.module_defaults),
            "action": plain(getattr(task, "resolved_action", None) or task.action),
            "role": objects.role_of(task),
            "hides_diff": objects.hides_diff(task),
        }
        self._link.send("task_inputs", number, about, modules)

    def start_host(self, host: str, task: Any) -> None:
        self._inputs.before_fork(task, is_first=host not in self._hosts_of_play)
        self._hosts_of_play.add(host)
