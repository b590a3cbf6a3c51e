"""Puts together the inputs of one run's results, and records the files and versions that they name."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ..recording.errors import describe
from ..secrets.learning.documents import leaves
from ..secrets.learning.files import Files
from ..secrets.learning.managers import KUBERNETES, MODULES, Plugins
from ..secrets.redaction.rules import name_hint
from ..settings import Settings
from ..spool.folder import compact_json
from ..spool.limits import fit
from . import setup
from .places import Places, Setter
from .sources import Sources, files_within
from .templates import MARKER, Secrecy, without_ciphertext
from .variables import Policy, Variables

MAX_ARGUMENT_BYTES = 16 * 1024
MAX_ITEM_BYTES = 1024 * 1024
"""Of all items of a loop. Beyond it, only a failed item keeps its arguments."""
MASKED = "VALUE_SPECIFIED_IN_NO_LOG_PARAMETER"
OWN_COLLECTIONS = ("ansible.builtin", "ansible.legacy", "playtrail.recorder", "playtrail.bundled")
INSTALLED = ("/site-packages/", "/dist-packages/", "/ansible_collections/")
GATHERING = ("setup", "gather_facts")


class Output(NamedTuple):
    """The journal's ways into the spool."""

    redact: Callable[[Any], Any]
    is_ignored: Callable[[str], bool]
    file: Callable[[str, dict[str, Any]], None]
    run_inputs: Callable[[dict[str, Any]], None]


def inputs_warning(error: Exception) -> str:
    return f"Some inputs are not recorded, because reading them failed ({describe(error)})."


def _written_arguments(task: dict[str, Any], rendered: dict[str, Any]) -> dict[str, Any]:
    """An argument that the task does not name came from `module_defaults`, or from a template for all of them."""
    written = task["arguments"] if isinstance(task["arguments"], dict) else {}
    general = [written.get("_raw_params"), written.get("_variable_params"), task["defaults"]]
    templates = [text for text in leaves(general) if "{" in text or text.startswith("$ANSIBLE_VAULT")]
    return {**dict.fromkeys(rendered, " ".join(templates)), **written}


class Inputs:
    def __init__(self, settings: Settings, files: Files, output: Output, root: str, extra_names: list[str]) -> None:
        self._settings = settings
        self._output = output
        self._root = root.rstrip("/") + "/"
        self._places = Places(files)
        self._sources = Sources(files, output.redact, self._root, time.time())
        has_hint = name_hint(settings.secret_keys).search
        self._policy = Policy(self._places, has_hint, output.is_ignored, settings.ignored_facts, set(extra_names))
        self._secret_modules = Plugins([*MODULES, *KUBERNETES, "pause"], settings.secret_modules)
        self._tasks: dict[int, dict[str, Any]] = {}
        self._used: dict[str, dict[str, Any] | None] = {}
        self._recorded: set[tuple[str, str]] = set()
        self._about_run: dict[str, Any] | None = None
        self._versions: dict[str, dict[str, str | None]] = {"collections": {}, "roles": {}}

    def on_run(self, about: dict[str, Any]) -> None:
        self._about_run = about
        self._places.inventories = [path for path in about["inventories"] if os.path.isfile(path)]

    def release(self) -> None:
        """Called once Ansible has loaded the vaults whose secrets these may repeat."""
        about, self._about_run = self._about_run, None
        if about:
            for path in self._places.inventories:
                self._record(path, "code" if os.access(path, os.X_OK) else "source")
            self._output.run_inputs({"settings": setup.changed_settings(about["config_file"], about["settings"])})
            if os.path.exists(f"{self._root}.git"):
                commits = setup.latest_commits(self._root, with_authors=self._settings.record_user)
                self._output.run_inputs({"commits": commits})

    def _note_version(self, kind: str, name: str, folder: str) -> None:
        if name not in self._versions[kind]:
            version = setup.collection_version(folder) if kind == "collections" else setup.role_version(folder)
            self._versions[kind][name] = version
            if version:
                self._output.run_inputs({kind: {name: version}})

    def _collections_among(self, modules: list[tuple[str, str]]) -> list[str]:
        folders = {name.partition(".")[2]: path for name, path in modules if name.startswith("ansible_collections.")}
        names = [name for name in folders if name not in OWN_COLLECTIONS]
        for name in names:
            self._note_version("collections", name, folders[name])
        return names

    def on_task(self, number: int, about: dict[str, Any], modules: list[tuple[str, str]]) -> None:
        self._tasks[number].update(about)
        self._collections_among(modules)
        if about["role"]:
            self._note_version("roles", *about["role"])

    def start_task(self, number: int, file: str | None, line: int | None) -> None:
        self._tasks[number] = {"file": file, "line": line}

    def on_used(self, host: str, used: dict[str, Any] | None) -> None:
        """None if the worker could not tell."""
        self._used[host] = used

    def _relative(self, path: str) -> str:
        return os.path.normpath(path).removeprefix(self._root)

    def _record(self, path: str, use: str) -> None:
        if (path, use) in self._recorded:
            return
        self._recorded.add((path, use))
        fields: dict[str, Any] = {"content": None}
        with suppress(OSError):
            if not self._output.is_ignored(path):
                fields = self._sources.describe(path, use)
        self._output.file(os.path.normpath(path), fields)

    def _is_own_code(self, path: str) -> bool:
        return path.startswith(self._root) and not any(folder in path for folder in INSTALLED)

    def _files(self, task: dict[str, Any], used: dict[str, Any], *, hidden: bool) -> list[str]:
        uses = {path: "code" for name, path in used.get("modules", ()) if name.startswith("ansible.plugins.")}
        for found, use in used.get("files", {}).items():
            uses.update(dict.fromkeys(files_within(found) if use == "source" else [found], use))
        uses = {path: use for path, use in uses.items() if use != "code" or self._is_own_code(path)}
        uses = {path: use for path, use in uses.items() if not os.path.isdir(path)}
        # `diff: false` is Ansible's way to keep a file's content private. A template's secrets are in its variables.
        is_private = task["hides_diff"] and not task["action"].endswith("template")
        for path, use in uses.items():
            # That a module or an encrypted file has changed is no secret.
            if not hidden or use == "code" or self._places.is_encrypted(path):
                self._record(path, "data" if is_private and use == "source" else use)
        return sorted(set(map(self._relative, uses)))

    def _collections(self, task: dict[str, Any], used: dict[str, Any]) -> list[str]:
        """A filter's collection is loaded by the worker, unless Ansible's own process had it already."""
        names = set(self._collections_among(used.get("modules", [])))
        known = self._versions["collections"]
        if known:
            written = [entry.get("written") for entry in used.get("variables", ())]
            text = " ".join(leaves([task["action"], task["role"], task["arguments"], written]))
            names.update(name for name in known if f"{name}." in text)
        return sorted(names)

    def _arguments(self, task: dict[str, Any], report: dict[str, Any], variables: Variables, redact: Any) -> Any:
        rendered, content = report.get("rendered"), report["content"]
        if not rendered or report["hidden"] or report.get("skipped"):
            return None
        # The result of `set_fact` is its arguments.
        if rendered == content.get("ansible_facts"):
            return None
        if (loop_variable := content.get("ansible_loop_var")) in content:
            holds_secret = MARKER in compact_json(redact({loop_variable: content[loop_variable]}))
            variables.item_secrecy = {loop_variable: Secrecy.REDACTED if holds_secret else Secrecy.OPEN}
        arguments = variables.templates.safe(_written_arguments(task, rendered), rendered)[0]
        # What the module itself calls secret.
        echoed = content["invocation"].get("module_args") if isinstance(content.get("invocation"), dict) else None
        for name, value in echoed.items() if isinstance(echoed, dict) else ():
            if name in arguments and (MASKED in str(value) or "********" in str(value)) and name != "content":
                arguments[name] = value
        shown = {name: value for name, value in arguments.items() if name == "_raw_params" or name[:1] != "_"}
        return fit(redact(without_ciphertext(shown)), MAX_ARGUMENT_BYTES)

    def _of_items(self, task: dict[str, Any], items: list[dict[str, Any]], variables: Variables, redact: Any) -> Any:
        described, room = [], MAX_ITEM_BYTES
        for item in items:
            is_kept = "content" in item and (room > 0 or item["content"].get("failed"))
            arguments = self._arguments(task, item, variables, redact) if is_kept else None
            described.append({"arguments": arguments} if arguments else {})
            room -= len(compact_json(described[-1]))
        return described if any(described) else None

    def note_variables_set(self, host: str, number: int, report: dict[str, Any]) -> None:
        task, content, action = self._tasks[number], report["content"], report["action"].rpartition(".")[2]
        hidden = report["hidden"] or self._secret_modules.has([report["action"]])
        place = (task["file"], task["line"])
        self._places.note(host, report["registers"], Setter("register", *place, []), hidden=hidden)
        if isinstance(facts := content.get("ansible_facts"), dict) and (hidden or action not in GATHERING):
            included = content.get("ansible_included_var_files") or []
            setter = Setter("include_vars" if action == "include_vars" else "set_fact", *place, included)
            self._places.note(host, list(facts), setter, hidden=hidden and action not in GATHERING)

    def of_result(
        self, host: str, number: int, report: dict[str, Any], items: list[dict[str, Any]], redact: Callable[[Any], Any]
    ) -> dict[str, Any]:
        """`report` and `items` are as Ansible's process sent them."""
        used, task = self._used.pop(host, {}), self._tasks[number]
        if used is None or "content" not in report or "arguments" not in task:
            return {}
        hidden = any(one.get("hidden", True) for one in (report, *items))
        own = set(report["registers"])
        read = [
            entry for entry in used.get("variables", ()) if entry["path"][0] not in own or entry["origin"] != "unknown"
        ]
        read = [entry for entry in read if not (entry.get("bare") and report.get("skipped"))]
        variables = Variables(self._policy, host, {**used, "variables": read}, redact, hidden=hidden)
        condition = report["content"].get("false_condition", used.get("condition"))
        inputs = {
            "arguments": None if items else self._arguments(task, report, variables, redact),
            "items": self._of_items(task, items, variables, redact),
            "variables": variables.recorded(),
            "files": self._files(task, used, hidden=hidden),
            "collections": self._collections(task, used),
            "false_condition": redact(str(condition)) if report.get("skipped") and condition is not None else None,
        }
        for variable in inputs["variables"]:
            if file := variable.get("file"):
                if variable.get("omitted") == "encrypted":
                    self._record(file, "source")
                variable["file"] = self._relative(file)
        return {name: value for name, value in inputs.items() if value}
