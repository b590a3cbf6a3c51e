"""Reads Ansible's playbooks, plays, tasks and task queue manager."""

from __future__ import annotations

import multiprocessing
from collections.abc import Mapping
from typing import Any

from ..recording.plain import plain
from .frames import is_a
from .variables import as_loaded

ADHOC_PLAYBOOK = "__adhoc_playbook__"


def playbook_file(playbook: Any) -> str:
    return str(plain(playbook._file_name))


def uuid_of(thing: Any) -> str:
    return str(thing._uuid)


def source_of(thing: Any) -> Any:
    """A play or task as it was written."""
    return as_loaded(getattr(thing, "_ds", None))


def written_name(thing: Any) -> str | None:
    source = getattr(thing, "_ds", None)
    return str(plain(source["name"])) if isinstance(source, Mapping) and source.get("name") else None


def role_name(task: Any) -> str | None:
    return str(plain(task._role.get_name())) if task._role else None


def role_of(task: Any) -> tuple[str, str] | None:
    """The name and folder of the task's role."""
    return (str(plain(task._role.get_name())), plain(task._role._role_path)) if task._role else None


def hides_diff(task: Any) -> bool:
    """Whether `diff: false` is written on it or around it. Without `--diff`, the attribute is false in any case."""
    while task:
        source = getattr(task, "_ds", None)
        if isinstance(source, Mapping) and "diff" in source:
            return source["diff"] is not True
        task = getattr(task, "_parent", None)
    return False


def includes_around(task: Any) -> list[str]:
    """The UUIDs of the `include_tasks` and `include_role` tasks that brought it in."""
    uuids = []
    while task := getattr(task, "_parent", None):
        if is_a(task, "Task"):
            uuids.append(uuid_of(task))
    return uuids


def registered_names(task: Any) -> list[str]:
    """From 2.21, `register` can be a mapping of several names."""
    names = task.register
    if not names:
        return []
    return [plain(name) for name in names] if isinstance(names, Mapping) else [plain(names)]


def own_environment(task: Any) -> Any:
    return vars(task).get("_environment")


def is_delegated(task: Any) -> bool:
    """Quicker than `task.delegate_to`, which searches the task's parents. A result's task has its own copy."""
    return bool(vars(task).get("_delegate_to"))


def worker_job() -> tuple[str, Any] | None:
    """In one of Ansible's forked workers: the host's name and the task."""
    worker = multiprocessing.current_process()
    task, host = getattr(worker, "_task", None), getattr(worker, "_host", None)
    return (plain(host.get_name()), task) if task and host else None


def is_hidden_action(action: Any) -> bool:
    return bool(action._task.no_log)


class Manager:
    """Ansible's TaskQueueManager."""

    def __init__(self, manager: Any) -> None:
        self.original = manager
        self.loader = manager._loader
        self.inventory = manager._inventory
        self.stats = manager._stats
        self.passwords = manager.passwords
        self._variables = manager._variable_manager

    @property
    def extra_vars(self) -> Any:
        return self._variables.extra_vars

    def vault_passwords(self) -> list[tuple[str, bytes]]:
        return [(str(plain(name)), bytes(secret.bytes or b"")) for name, secret in self.loader._vault.secrets or ()]

    def loaded_files(self) -> list[str]:
        return [plain(path) for path in self.loader._FILE_CACHE]

    def inventory_sources(self) -> list[str]:
        return [plain(source) for source in self.inventory._sources]

    def parsed_inventories(self) -> list[str]:
        """With the files of a folder, less those that no inventory plugin took."""
        return [plain(source) for source in self.inventory._inventory.processed_sources if source]

    def groups_of(self, host: str) -> list[str] | None:
        """With their parents, as in `group_names`. None for a host that the inventory has lost or never had."""
        found = self.inventory.hosts.get(host)
        return sorted(plain(group.name) for group in found.get_groups() if group.name != "all") if found else None

    def set_variables(self) -> list[Any]:
        """For each host, what `set_fact` and `register` have left."""
        return list(self._variables._nonpersistent_fact_cache.values())

    def cached_facts(self, host: str) -> Any:
        try:
            return self._variables._fact_cache.get(host) or {}
        except KeyError:
            return {}
