"""Copies a result, a loop item or an attempt into plain data for the companion."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..ansible_compat import objects
from ..ansible_compat.results import shown_result, uncensored_result
from ..ansible_compat.variables import as_loaded
from .errors import describe
from .observer import Observer
from .plain import plain


def _is_hidden(result: Mapping[str, Any]) -> bool:
    return bool(result.get("_ansible_no_log")) or "no_log: true" in str(result.get("censored", ""))


def _own_arguments(task: Any) -> dict[str, Any]:
    """Some actions add Ansible's settings for the module to the task's arguments."""
    return {name: value for name, value in task.args.items() if not str(name).startswith("_ansible_")}


def _arguments(task: Any, observer: Observer, hidden: bool) -> Any:
    """Only if they may hold a secret, since most tasks' do not."""
    arguments, environment = _own_arguments(task), objects.own_environment(task)
    has_environment = isinstance(environment, list) and any(environment)
    telling = hidden or has_environment
    for key, value in arguments.items():
        telling = telling or isinstance(value, (dict, list)) or observer.has_hint(key)
    return as_loaded([arguments, environment]) if telling else None


def report_of(
    result: Any, task: Any, observer: Observer, *, hide: bool = False, without_items: bool = False
) -> dict[str, Any]:
    """If the result cannot be opened, the report has only an `error`, and the status is recorded all the same."""
    try:
        content = shown_result(result)
        hidden = hide or _is_hidden(content)
        if hidden:
            observer.expect_limited_reach()
            content = uncensored_result()
        if without_items:
            content.pop("results", None)
        return {
            "content": plain(content),
            "hidden": hidden,
            "action": plain(task.action),
            "registers": objects.registered_names(task),
            "arguments": _arguments(task, observer, hidden),
            "rendered": as_loaded(_own_arguments(task)) if observer.records_inputs and not hidden else None,
            "source": objects.source_of(task) if hidden else None,
        }
    except Exception as error:
        return {"error": describe(error), "may_hide": bool(task.no_log)}


def delegate_of(content: Mapping[str, Any], task: Any) -> str | None:
    """A skipped item still has the template where the host's name would be."""
    names = (content.get("_ansible_delegated_vars") or {}).get("ansible_delegated_host"), task.delegate_to
    name = next((plain(name) for name in names if name), None)
    return name if isinstance(name, str) and "{{" not in name and "{%" not in name else None
