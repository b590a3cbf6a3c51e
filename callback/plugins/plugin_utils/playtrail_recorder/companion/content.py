"""Builds a result's content, before redaction, from the plain copy that Ansible's process sent."""

from __future__ import annotations

from typing import Any

from ..recording.plain import NOT_RECORDED
from ..settings import Settings
from .utf16 import with_decoded_output

NO_LOG = {"censored": "[redacted:no_log]"}
STATUS_KEYS = ("changed", "failed", "skipped", "unreachable", "attempts", "retries")
LABEL = "_ansible_item_label"


def _only_status(result: dict[str, Any]) -> dict[str, Any]:
    """Text in a status key is dropped too: a module can put anything there."""
    values = {key: result[key] for key in STATUS_KEYS if key in result}
    return {key: value if type(value) is int else bool(value) for key, value in values.items()}


def without_facts(facts: dict[str, Any], ignored: list[str]) -> dict[str, Any]:
    if "all" in ignored:
        return {}
    hidden = {prefix + fact.removeprefix("ansible_") for fact in ignored for prefix in ("", "ansible_")}
    return {name: NOT_RECORDED if name in hidden else value for name, value in facts.items()}


def decoded(report: dict[str, Any]) -> dict[str, Any]:
    return {**report, "content": with_decoded_output(report["content"])} if "content" in report else report


def content_of(report: dict[str, Any], settings: Settings) -> dict[str, Any]:
    result = report["content"]
    if report["hidden"] or not settings.record_content:
        # What callbacks are not shown of a hidden result, such as `failed`, is its status.
        shown = {key: value for key, value in _only_status(result).items() if value or key == "changed"}
        return {**NO_LOG, **shown} if settings.record_content else shown
    content = {key: value for key, value in result.items() if not key.startswith("_ansible_")}
    if LABEL in result and result[LABEL] != result.get(str(result.get("ansible_loop_var", "item"))):
        content[LABEL] = result[LABEL]
    if isinstance(content.get("ansible_facts"), dict):
        content["ansible_facts"] = without_facts(content["ansible_facts"], settings.ignored_facts)
    if report["action"].rpartition(".")[2] == "pause" and content.get("echo") is False and content.get("user_input"):
        content["user_input"] = "[redacted:prompt]"
    return content
