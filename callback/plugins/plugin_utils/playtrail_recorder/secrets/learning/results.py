"""Learns from a result or a loop item, before it is recorded."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ..redaction.forms import decode_base64
from ..redaction.redactor import Place, Redactor
from ..redaction.spans import GUESS
from .documents import leaves
from .files import Files
from .managers import KUBERNETES, MODULES, Plugins, module_secrets
from .ordinary import DESCRIPTIVE_FACT
from .values import Origin, Values

# What Ansible or a module says about its work.
BOOKKEEPING = frozenset(
    {"changed", "failed", "skipped", "unreachable", "start", "end", "delta", "rc", "attempts", "retries"}
    | {"warnings", "deprecations", "exception", "skip_reason", "skipped_reason", "false_condition", "ansible_loop"}
    | {"ansible_loop_var", "ansible_index_var", "discovered_interpreter_python", "ansible_included_var_files"}
    | {"ansible_job_id", "results_file", "stdout_lines", "stderr_lines"}
)
# What common modules say about a file or a request.
CIRCUMSTANCES = frozenset(
    {"path", "dest", "src", "source", "owner", "group", "mode", "state", "size", "uid", "gid", "encoding", "stat"}
    | {"status", "elapsed", "date", "server", "connection", "content_type", "content_length", "cache_control"}
    | {"vary", "transfer_encoding", "x_content_type_options", "x_frame_options", "strict_transport_security"}
    | {"home", "shell", "stop", "secontext", "before_header", "after_header", "last_modified", "chdir"}
)
STOCK_MESSAGES = ("OK (", "All items ", "One or more items ", "non-zero return code", "The command exited with ")
GATHERING = ("setup", "gather_facts", "win_setup")
# What these return describes the host. `no_log` on them only keeps the console short.
FACT_MODULES = (*GATHERING, "package_facts", "service_facts", "mount_facts", "listen_ports_facts")
RESCUE_VARIABLES = frozenset({"ansible_failed_result", "ansible_failed_task"})
REGISTER_ENDING = re.compile(r"_(?:result|res|output|out|raw|b64|cmd|slurp|slurped|file|reg|register|var|response)$")
READING_COMMAND = re.compile(r"(?:sudo )?(?:/(?:usr/)?bin/)?(?:cat|head|tail)(?: -\w+(?: \d+)?)* (\S+)")


class Report(NamedTuple):
    """What Ansible's process says about a result, besides its content."""

    action: str
    status: str
    hidden: bool
    registers: list[str]
    own_variable: str
    """A name that only this task has read, for ordinary values that it produces itself."""
    arguments: Any
    written: str
    """The task's source, if it is hidden."""


def _without_bookkeeping(result: dict[str, Any]) -> dict[str, Any]:
    own = {key: value for key, value in result.items() if key not in BOOKKEEPING and not key.startswith("_ansible_")}
    if isinstance(facts := own.get("ansible_facts"), dict):
        own["ansible_facts"] = {name: value for name, value in facts.items() if name not in BOOKKEEPING}
    return own


def _without(data: Any, written: str) -> Any:
    """Arguments less what is no news: their circumstances, and what stands in the task's source."""
    if isinstance(data, dict):
        return {key: _without(value, written) for key, value in data.items() if key not in CIRCUMSTANCES}
    if isinstance(data, list):
        return [_without(item, written) for item in data]
    return None if str(data) in written else data


class Results:
    def __init__(self, values: Values, files: Files, redactor: Redactor, secret_modules: list[str]) -> None:
        self._values = values
        self._files = files
        self._rules = redactor.rules
        self._modules = Plugins(MODULES, secret_modules)

    def learn(self, result: dict[str, Any], report: Report) -> None:
        """`result` has what `no_log` hides."""
        action = report.action.rpartition(".")[2]
        register = next(iter(report.registers), None)
        origin = Origin("no_log", frozenset({report.own_variable, *report.registers}), register)
        if self._modules.has([report.action]):
            if report.status == "ok":
                self._reply(action, result, origin._replace(source="lookup"))
        elif action == "pause" and result.get("echo") is False:
            self._values.learn_data(result.get("user_input"), origin._replace(source="prompt", place=Place.SECRET))
        elif action in KUBERNETES:
            self._values.discover(result, origin._replace(source="lookup"))
        elif report.hidden and action not in FACT_MODULES:
            self._hidden(result, report, origin)
        elif report.hidden:
            self._values.discover(result, Origin(GUESS))
        if report.status == "ok":
            self._named_output(result, report)
        if action in GATHERING and isinstance(facts := result.get("ansible_facts"), dict):
            self._values.note_facts(set(leaves([facts[name] for name in facts if DESCRIPTIVE_FACT.fullmatch(name)])))
        # What a task was given under a secret name may come back in its output under none.
        if report.arguments:
            self._values.discover(report.arguments, Origin(GUESS))

    def _reply(self, action: str, result: dict[str, Any], origin: Origin) -> None:
        reply = _without_bookkeeping(result)
        for key in ("invocation", "results", result.get("ansible_loop_var")):
            reply.pop(key or "", None)
        self._values.learn_data(reply.pop("ansible_facts", None), origin._replace(name=None), variables=True)
        self._values.learn_data(module_secrets(action, reply), origin)

    def _hidden(self, result: dict[str, Any], report: Report, origin: Origin) -> None:
        """What a `no_log` result leaves for later tasks."""
        loop_variable = str(result.get("ansible_loop_var", "item"))
        # A rescue section can print a failed task and its result, though nothing registered them.
        if report.status == "failed":
            origin = origin._replace(variables=origin.variables | RESCUE_VARIABLES)
            self._values.learn_data(_without(report.arguments, report.written), origin)
        kept_whole = bool(report.registers) or report.status == "failed"
        # The item first: its keys say more about its values than the rest of the result does.
        for key, value in sorted(_without_bookkeeping(result).items(), key=lambda pair: pair[0] != loop_variable):
            if key == "ansible_facts":
                self._values.learn_data(value, origin._replace(name=None), variables=True)
            elif key == "ansible_stats":
                self._values.learn_data(value, origin)
            elif key == "add_host" and isinstance(value, dict):
                self._values.learn_data(value.get("host_vars"), origin._replace(name=None), variables=True)
            elif key == loop_variable and "include" in report.action:
                # The included tasks are not hidden, and get the item.
                self._values.learn_data(value, origin._replace(name=key))
            elif kept_whole and key in ("cmd", "url", "invocation", loop_variable):
                self._values.learn_data(_without(value, report.written), origin)
            elif kept_whole and key not in CIRCUMSTANCES and not str(value).startswith(STOCK_MESSAGES):
                self._values.learn_data({key: value}, origin)

    def _named_output(self, result: dict[str, Any], report: Report) -> None:
        """What a task reads into a secret `register` name, or from a file with a secret name."""
        names = [name for name in report.registers if self._rules.sounds_secret(REGISTER_ENDING.sub("", name))]
        output = result.get("stdout") or result.get("content")
        if not isinstance(output, str):
            return
        command = result.get("cmd")
        reading = READING_COMMAND.fullmatch(" ".join(leaves(command)).strip()) if command else None
        path = reading[1] if reading else result.get("source")
        if isinstance(path, str) and self._files.is_secret_path(path):
            names.append(path.rpartition("/")[2])
        if names:
            decoded = decode_base64(output) if result.get("encoding") == "base64" else None
            self._files.named_output(decoded or output, names[0], report.own_variable)
