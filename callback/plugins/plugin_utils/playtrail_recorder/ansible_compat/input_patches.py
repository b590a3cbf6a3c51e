"""Patches the places where a worker finds its task's files, and where it ends. secret_patches sees its variables."""

from __future__ import annotations

import sys
from itertools import islice
from typing import TYPE_CHECKING, Any

from ansible import constants
from ansible.executor.task_queue_manager import FinalQueue
from ansible.parsing.dataloader import DataLoader
from ansible.playbook.conditional import Conditional
from ansible.plugins.action import ActionBase
from ansible.release import __version__
from ansible.vars.hostvars import HostVarsVars
from jinja2.loaders import FileSystemLoader

from ..recording.plain import plain
from .frames import is_running
from .patching import patch

if TYPE_CHECKING:
    from ..recording.observer import Observer

VERSION = tuple(map(int, __version__.split(".")[:2]))
SKIPS_JINJA_FOR_BARE_NAMES = VERSION < (2, 19)
"""Whether `{{ name }}` on its own gives a number, a boolean or null without Jinja's reading the variable."""


def is_other_hosts_template() -> bool:
    """A member of `hostvars` is templated with the variables of that host."""
    code, frame = HostVarsVars.__getitem__.__code__, sys._getframe(1)
    while frame.f_code is not code and frame.f_back:
        frame = frame.f_back
    return frame.f_code is code


def modules_imported_after(count: int) -> list[tuple[str, str]]:
    """The name and file or folder of each Python module but the first `count`. The others' memory stays untouched."""
    found = []
    for name in list(islice(reversed(sys.modules), max(0, len(sys.modules) - count))):
        if name.startswith("ansible"):
            details = getattr(sys.modules[name], "__dict__", {})
            is_collection = name.startswith("ansible_collections.") and name.count(".") == 2
            path = next(iter(details.get("__path__") or ()), None) if is_collection else details.get("__file__")
            if path and (is_collection or name.startswith("ansible.plugins.")):
                found.append((name, plain(path)))
    return found


def _file_found(observer: Observer, path: Any, _: Any, paths: Any, dirname: Any, *args: Any, **kwargs: Any) -> None:
    # `template` hands what it has rendered to `copy`, from the temporary folder.
    if not observer.in_worker or not path or dirname == "vars" or plain(path).startswith(constants.DEFAULT_LOCAL_TMP):
        return
    is_data = dirname != "templates" and is_running("find_file_in_search_path")
    observer.inputs.file(plain(path), "data" if is_data else "source")


def _template_included(observer: Observer, source: Any, *args: Any, **kwargs: Any) -> None:
    if observer.in_worker:
        observer.inputs.file(plain(source[1]), "source")


def _module_found(observer: Observer, built: Any, *args: Any, **kwargs: Any) -> None:
    observer.inputs.file(plain(built[-1]), "code")


def _condition_checked(observer: Observer, holds: Any, _: Any, condition: Any, *args: Any, **kwargs: Any) -> None:
    if holds is False and observer.in_worker:
        observer.inputs.false_condition = plain(condition)


def _worker_ends(observer: Observer, *args: Any, **kwargs: Any) -> None:
    if observer.records_inputs and observer.in_worker:
        observer.inputs.send()


def install() -> None:
    patch(DataLoader, "path_dwim_relative_stack", after=_file_found)
    patch(FileSystemLoader, "get_source", after=_template_included)
    patch(ActionBase, "_configure_module", after=_module_found)
    patch(FinalQueue, "send_task_result", before=_worker_ends)
    # Later versions put the condition into the result.
    if VERSION < (2, 15):
        patch(Conditional, "_check_conditional", after=_condition_checked)
