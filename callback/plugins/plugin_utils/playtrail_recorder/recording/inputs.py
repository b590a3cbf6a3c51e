"""Notes, in a worker, the variables and files that its task uses. The companion decides what of them is recorded."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Callable
from typing import Any

from ..ansible_compat.input_patches import (
    SKIPS_JINJA_FOR_BARE_NAMES,
    is_other_hosts_template,
    modules_imported_after,
)
from ..ansible_compat.objects import worker_job
from ..ansible_compat.origins import Job, Origin, VariableFiles
from ..ansible_compat.variables import Snapshot, TooLarge, as_loaded, is_data
from .pipe import Pipe
from .plain import plain

Path = tuple[Any, ...]
MAX_MEMBERS = 200
MAX_VALUE_CHARACTERS = 64 * 1024
BARE_NAME = re.compile(r"""['"]\{\{\s*(\w+)\s*\}\}['"]""")
ENVIRONMENT_NAME = re.compile(r"\w+")
# Ansible's own, which say where the run stands and not what it was given.
ROUTINE = frozenset(
    {"inventory_hostname", "inventory_hostname_short", "inventory_dir", "inventory_file", "playbook_dir", "omit"}
    | {"ansible_playbook_python", "ansible_config_file", "ansible_version", "ansible_managed", "ansible_search_path"}
    | {"role_name", "role_path", "role_uuid", "role_names", "ansible_role_name", "ansible_role_names", "environment"}
    | {"ansible_collection_name", "ansible_play_name", "ansible_play_role_names", "ansible_dependent_role_names"}
    | {"ansible_parent_role_names", "ansible_parent_role_paths", "ansible_check_mode", "ansible_diff_mode"}
    | {"ansible_verbosity", "ansible_forks", "ansible_run_tags", "ansible_skip_tags", "ansible_limit"}
    | {"ansible_inventory_sources", "ansible_loop", "ansible_loop_var", "ansible_index_var", "ansible_play_batch"}
    | {"ansible_play_hosts", "ansible_play_hosts_all", "play_hosts", "lookup", "query", "q", "invoke_lookup", "_task"}
)
FROM_INVENTORY = {"groups": "groups", "group_names": "groups", "hostvars": "hostvars"}
NEVER_TEMPLATES = ("fact", "groups", "hostvars", "set_fact", "undefined")
# Plugins read these without a template. They are noted with a host's first task of each play.
CONNECTION = (
    *("ansible_host", "ansible_port", "ansible_user", "ansible_connection", "ansible_python_interpreter"),
    *("ansible_password", "ansible_ssh_pass", "ansible_ssh_host", "ansible_ssh_port", "ansible_ssh_user"),
    *("ansible_private_key_file", "ansible_ssh_private_key_file", "ansible_ssh_common_args", "ansible_ssh_extra_args"),
    *("ansible_become", "ansible_become_user", "ansible_become_method", "ansible_become_password"),
    *("ansible_become_pass", "ansible_shell_type", "ansible_remote_tmp", "ansible_network_os"),
)


def _fallible(method: Callable[..., None]) -> Callable[..., None]:
    """A failure here costs the task its inputs, and nothing else."""

    @functools.wraps(method)
    def guarded(self: TaskInputs, *args: Any) -> None:
        try:
            method(self, *args)
        except Exception:
            self.failed = True

    return guarded


def _member(written: Any, path: Path) -> Any:
    """As far down the path as the written value goes. Below a template it has no members."""
    for key in path:
        if isinstance(written, dict) and key in written:
            written = dict.__getitem__(written, key)
        elif isinstance(written, list) and isinstance(key, int) and -len(written) <= key < len(written):
            written = list.__getitem__(written, key)
        else:
            break
    return written


class TaskInputs:
    def __init__(self, pipe: Pipe) -> None:
        self.variable_files = VariableFiles()
        self.failed = False
        self.false_condition: Any = None
        self._pipe = pipe
        self._job: Job | None = None
        self._arguments: Any = None
        self._is_first = False
        self._module_count = 0
        self._origins: dict[str, Origin] = {}
        self._values: dict[Path, Any] = {}
        self._paths: dict[int, Path] = {}
        """Of the containers among the values, by their identity."""
        self._whole: set[Path] = set()
        self._foreign: set[str] = set()
        self._files: dict[str, str] = {}
        self._environment: dict[str, str] = {}

    def before_fork(self, task: Any, *, is_first: bool) -> None:
        """`is_first` is for the host's first task of a play."""
        self._arguments = task.args if SKIPS_JINJA_FOR_BARE_NAMES else None
        self._is_first = is_first
        self._module_count = len(sys.modules)

    def _this_job(self) -> Job:
        self._job = self._job or Job(self.variable_files)
        return self._job

    def _keep(self, path: Path, value: Any) -> None:
        self._values.setdefault(path, value)
        if not isinstance(value, (str, int, float)) and id(value) not in self._paths:
            self._paths[id(value)] = path
            # The reference keeps another object from getting this one's identity.
            self._values.setdefault((None, id(value)), value)

    @_fallible
    def variable(self, name: Any, value: Any) -> None:
        job, name = self._this_job(), plain(name)
        if "hostvars" in self._origins and is_other_hosts_template():
            self._foreign.add(name)
        elif name == "vars":
            self._keep((), value)
        elif name not in job.variables:
            if not is_data(value) and type(value).__name__ in ("MissingType", "_MissingType"):
                self._origins.setdefault(name, {"origin": "undefined"})
        elif name not in job.loop_variables:
            if name not in self._origins:
                self._origins[name] = (
                    {"origin": FROM_INVENTORY[name]} if name in FROM_INVENTORY else job.origin_of(name)
                )
            self._keep((name,), value)

    @_fallible
    def environment_variable(self, name: Any, value: Any) -> None:
        if isinstance(value, str) and (found := ENVIRONMENT_NAME.fullmatch(str(name).strip())):
            self._environment[f"${found[0]}"] = plain(value[:MAX_VALUE_CHARACTERS])

    def _is_extra_value(self, key: Any) -> bool:
        extra = (name for name, origin in self._origins.items() if origin["origin"] == "extra_vars")
        return any(isinstance(value := self._values.get((name,)), (str, int)) and value == key for name in extra)

    @_fallible
    def member(self, container: Any, key: Any, value: Any) -> None:
        path = self._paths.get(id(container))
        if path == ():
            if isinstance(key, str) and key not in ROUTINE:
                self.variable(key, value)
        elif path is not None:
            is_method = type(value).__name__ in ("method", "builtin_function_or_method", "function")
            is_named = isinstance(key, (str, int)) and not is_method and not self._is_extra_value(key)
            if is_named and len(self._values) < 2 * MAX_MEMBERS:
                self._keep((*path, plain(key)), value)
            else:
                self._whole.add(path)

    def file(self, path: str, use: str) -> None:
        """`use` is `source` for a template or a copied file, `code` for a module, or `data` for a lookup's."""
        if self._files.get(path) != "source":
            self._files[path] = use

    def _note_connection(self) -> None:
        for name in CONNECTION:
            # Ansible has added some of its own by now, from its defaults.
            if name in (job := self._this_job()).variables and job.origin_of(name)["origin"] != "unknown":
                self.variable(name, job.variables[name])
                self._origins[name]["connection"] = True

    def _note_bare_names(self) -> None:
        defined = (name for name, origin in self._origins.items() if origin["origin"] not in NEVER_TEMPLATES)
        written = as_loaded([self._arguments, *(self._this_job().variables[name] for name in defined)])
        for name in set(BARE_NAME.findall(repr(written))) - ROUTINE - set(self._origins):
            value = self._this_job().variables.get(name, "")
            if value is None or isinstance(value, (int, float)):
                self.variable(name, value)
                self._origins.get(name, {})["bare"] = True

    def _entry(self, path: Path) -> dict[str, Any]:
        origin, value = self._origins[path[0]], self._values[path]
        entry = {"path": list(path), **origin}
        if origin["origin"] == "extra_vars":
            return entry
        try:
            if origin["origin"] not in ("fact", "groups", "hostvars"):
                written = _member(self._this_job().variables[path[0]], path[1:])
                entry["written"] = Snapshot(MAX_VALUE_CHARACTERS).of(written)
            if is_data(value):
                entry["value"] = Snapshot(MAX_VALUE_CHARACTERS).of(value)
            elif "Undefined" in type(value).__name__:
                entry["undefined"] = True
        except TooLarge:
            entry["large"] = True
        return entry

    def _entries(self) -> list[dict[str, Any]]:
        """Of a variable whose members were read, only those members."""
        paths = [path for path in self._values if path and path[0] is not None]
        parents = {path[:-1] for path in paths} - self._whole
        within_whole = {path for path in paths if any(path[:end] in self._whole for end in range(1, len(path)))}
        entries = [self._entry(path) for path in paths if path not in parents and path not in within_whole]
        undefined = (name for name, origin in self._origins.items() if origin["origin"] == "undefined")
        return entries + [{"path": [name], "origin": "undefined"} for name in undefined]

    @_fallible
    def _collect(self, found: dict[str, Any]) -> None:
        if self._is_first:
            self._note_connection()
        if SKIPS_JINJA_FOR_BARE_NAMES:
            self._note_bare_names()
        found["variables"] = self._entries() if self._origins else []
        for name, value in self._environment.items():
            found["variables"].append({"path": [name], "origin": "environment", "value": value})
        found["modules"] = modules_imported_after(self._module_count)

    def send(self) -> None:
        found = {"files": self._files, "foreign": list(self._foreign)}
        self._collect(found)
        job = worker_job()
        if job and (self.failed or self.false_condition or any(found.values())):
            self._pipe.send("used", job[0], None if self.failed else {**found, "condition": self.false_condition})
