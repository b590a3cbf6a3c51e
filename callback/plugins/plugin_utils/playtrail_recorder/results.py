"""Builds a result's content from what Ansible announced."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .context import NOT_RECORDED
from .plain import plain

NO_LOG = {"censored": "[redacted:no_log]"}
STATUS_KEYS = ("changed", "failed", "skipped", "unreachable", "attempts", "retries")
NOTICE_KEYS = frozenset({"warnings", "deprecations", "exception"})
LABEL = "_ansible_item_label"
FACT_ACTIONS = ("setup", "gather_facts")


def short_name(action: Any) -> str:
    return str(action).rpartition(".")[2]


def is_hidden(result: Mapping[str, Any]) -> bool:
    return bool(result.get("_ansible_no_log")) or "no_log: true" in str(result.get("censored", ""))


def only_status(result: Mapping[str, Any]) -> dict[str, Any]:
    """Text in a status key is dropped too: a module can put anything there."""
    values = {key: result[key] for key in STATUS_KEYS if key in result}
    return {key: value if type(value) is int else bool(value) for key, value in values.items()}


def _message(summary: Any) -> str:
    """From 2.19, warnings and errors are chains of events."""
    event, messages = summary.event, []
    while event:
        messages.append(str(event.msg))
        event = event.chain.event if event.chain and event.chain.follow else None
    return " ".join(dict.fromkeys(messages))


def deprecation(summary: Any) -> dict[str, Any]:
    return {"msg": _message(summary), "version": summary.version, "date": summary.date}


def message(value: Any) -> Any:
    return _message(value) if hasattr(value, "event") else value


def _notices(content: dict[str, Any]) -> None:
    for key in ("warnings", "deprecations"):
        found = content.get(key)
        if isinstance(found, (list, tuple)):
            convert = message if key == "warnings" else deprecation
            content[key] = [convert(item) if hasattr(item, "event") else item for item in found]
    error: Any = content.get("exception")
    if hasattr(error, "event"):
        content["exception"] = error.event.formatted_traceback or _message(error)
    if content.get("exception") == "(traceback unavailable)":
        del content["exception"]


def _without_facts(facts: dict[str, Any], ignored: list[str]) -> dict[str, Any]:
    if "all" in ignored:
        return {}
    hidden = {prefix + fact.removeprefix("ansible_") for fact in ignored for prefix in ("", "ansible_")}
    return {name: NOT_RECORDED if name in hidden else value for name, value in facts.items()}


def content_of(result: Mapping[str, Any], ignored_facts: list[str]) -> dict[str, Any]:
    """One result or loop item as plain data, before redaction."""
    if is_hidden(result):
        return {**NO_LOG, **only_status(result)}
    content = {key: value for key, value in result.items() if not str(key).startswith("_ansible_")}
    if not NOTICE_KEYS.isdisjoint(content):
        _notices(content)
    if LABEL in result:
        content[LABEL] = result[LABEL]
    copy: dict[str, Any] = plain(content)
    if LABEL in copy and copy[LABEL] == copy.get(str(copy.get("ansible_loop_var", "item"))):
        del copy[LABEL]
    if isinstance(copy.get("ansible_facts"), dict):
        copy["ansible_facts"] = _without_facts(copy["ansible_facts"], ignored_facts)
    return copy


def delegate_of(result: Mapping[str, Any], task: Any) -> str | None:
    """A skipped item still has the template where the host's name would be."""
    names = (result.get("_ansible_delegated_vars") or {}).get("ansible_delegated_host"), task.delegate_to
    name = next((plain(name) for name in names if name), None)
    return name if isinstance(name, str) and "{{" not in name and "{%" not in name else None
