"""Opens the results that Ansible announces, on each of its versions."""

from __future__ import annotations

import sys
from typing import Any

from .frames import caller_local

NOTICE_KEYS = frozenset({"warnings", "deprecations", "exception"})
REGISTRY = "ansible.module_utils._internal._secrets"


def host_and_task(result: Any) -> tuple[Any, Any]:
    return (result.host, result.task) if hasattr(result, "task") else (result._host, result._task)


def shown_result(result: Any) -> dict[str, Any]:
    """A result as callbacks get it, but ahead of the masking of 2.22, which hides a secret's source."""
    unified = getattr(result, "_CallbackTaskResult__utr", None)
    try:
        if unified is not None:
            hidden = bool(result.task.no_log or unified.no_log)
            shown = dict(unified.as_result_dict(for_callback=True, censor_callback_result=hidden))
        else:
            shown = dict(result.result if hasattr(result, "task") else result._result)
    except Exception:
        # From 2.19, Ansible refuses the whole result over one Python object in it.
        shown = uncensored_result()
        if host_and_task(result)[1].no_log or getattr(unified, "no_log", False):
            shown["_ansible_no_log"] = True
    return shown if NOTICE_KEYS.isdisjoint(shown) else _with_plain_notices(shown)


def uncensored_result() -> dict[str, Any]:
    """The result being announced, with what `no_log` hides."""
    original = caller_local("args", lambda args: bool(args) and type(args[0]).__name__.endswith("TaskResult"))[0]
    if hasattr(original, "utr"):
        result = dict(original.utr.as_result_dict())
        # From 2.21, an action can set variables that its result does not show.
        layers = getattr(getattr(original.utr, "pending_changes", None), "register_host_variables", {})
        for layer, variables in layers.items():
            if variables and layer.name != "REGISTER_VARS":
                result["ansible_facts"] = {**variables, **result.get("ansible_facts", {})}
        return result
    return dict(original._return_data if hasattr(original, "_return_data") else original._result)


def masked_by_ansible() -> set[str]:
    """From 2.22 Ansible keeps a list of secrets, which also has the `no_log` arguments of modules."""
    masker = getattr(sys.modules.get(REGISTRY), "_secret_masker", None)
    return masker._secrets if masker else set()


def message_of(value: Any) -> Any:
    """From 2.19, warnings and errors are chains of events."""
    if not hasattr(value, "event"):
        return value
    event, messages = value.event, []
    while event:
        messages.append(str(event.msg))
        event = event.chain.event if event.chain and event.chain.follow else None
    return " ".join(dict.fromkeys(messages))


def _deprecation(value: Any) -> Any:
    return (
        {"msg": message_of(value), "version": value.version, "date": value.date} if hasattr(value, "event") else value
    )


def _with_plain_notices(shown: dict[str, Any]) -> dict[str, Any]:
    for key, convert in (("warnings", message_of), ("deprecations", _deprecation)):
        if isinstance(shown.get(key), (list, tuple)):
            shown[key] = [convert(item) for item in shown[key]]
    error: Any = shown.get("exception")
    if hasattr(error, "event"):
        shown["exception"] = error.event.formatted_traceback or message_of(error)
    if isinstance(shown.get("exception"), str) and shown["exception"] == "(traceback unavailable)":
        del shown["exception"]
    return shown
