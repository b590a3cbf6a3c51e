"""Feeds `Secrets` on the controller: from what Ansible has loaded, from the taps, and from each result."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any

from ansible import context
from ansible.module_utils.parsing.convert_bool import boolean

from ..channel import Channel
from ..internals import uncensored_result
from ..plain import plain
from ..redaction.spans import GUESS
from ..results import FACT_ACTIONS, is_hidden, short_name
from ..settings import Settings
from ..sources import VAULT_HEADER, read_text
from .documents import TEMPLATE, keylike_words, leaves, parse
from .inline import EarlyDecryption
from .managers import KUBERNETES, MODULES, Plugins, hidden_values, reply_secrets, without_bookkeeping
from .secrets import Secrets
from .taps import Taps

ABOUT_A_TASK = ("name", "hosts", "register", "when", "until", "changed_when", "failed_when", "notify", "tags", "role")


def _hidden_literals(data: Any, hidden: bool = False) -> Iterator[str]:
    """What is written into a `no_log` task: facts, and words like keys. Its file is recorded before it runs."""
    if isinstance(data, list):
        for item in data:
            yield from _hidden_literals(item, hidden)
    elif isinstance(data, dict):
        hidden = boolean(data["no_log"], strict=False) if isinstance(data.get("no_log"), str) else hidden
        for key, value in data.items():
            if hidden and short_name(key) == "set_fact" and isinstance(value, dict):
                yield from (text for text in leaves(value) if not TEMPLATE.search(text))
            else:
                yield from _hidden_literals(value, hidden and key not in ABOUT_A_TASK)
    elif hidden and isinstance(data, str):
        yield from keylike_words(TEMPLATE.sub(" ", data))


class Learner:
    def __init__(self, settings: Settings, manager: Any, secrets: Secrets, channel: Channel) -> None:
        self._settings = settings
        self._manager = manager
        self._secrets = secrets
        self.taps = Taps(settings, secrets, channel)
        self._modules = Plugins(MODULES, settings.secret_modules)
        self._actions: dict[str, tuple[str, bool]] = {}
        self._is_secret_name = secrets.redactor.rules.is_secret_name
        self._scanned: set[str] = set()
        self.vault = EarlyDecryption(manager._loader._vault, channel)

    def begin(self) -> None:
        """Installs the taps, and catches up on what Ansible did before it loaded any callback."""
        manager, secrets = self._manager, self._secrets
        inventory = manager._inventory
        secrets.known.public.update(map(plain, inventory.hosts))
        self.taps.install()
        secrets.learn((plain(secret.bytes) for _, secret in manager._loader._vault.secrets or ()), "vault")
        secrets.learn(leaves(plain(manager.passwords)), "prompt")
        extra_files = [arg[1:] for arg in context.CLIARGS.get("extra_vars") or () if arg.startswith("@")]
        for source in (*inventory._sources, *extra_files):
            path = os.path.abspath(os.path.expanduser(source))
            for folder, names, files in os.walk(path):
                names[:] = [name for name in names if name not in ("group_vars", "host_vars") and name[0] != "."]
                for name in files:
                    self.scan(os.path.join(folder, name), early=True)
            self.scan(path, early=True)
        for path in list(manager._loader._FILE_CACHE):
            self.scan(plain(path), early=True)
        self._variables(dict(os.environ))
        self._variables(manager._variable_manager.extra_vars)
        for owner in (*inventory.groups.values(), *inventory.hosts.values()):
            self._variables(owner.vars)
        secrets.learn(filter(None, (self._settings.token, self._settings.password)), "pattern")

    def _variables(self, variables: Any) -> None:
        self.vault.open_within(variables)
        self._secrets.discover(plain(variables))

    def scan(self, path: str, *, early: bool = False) -> None:
        """An `early` file was loaded before the taps were there to see it decrypted."""
        if path in self._scanned:
            return
        self._scanned.add(path)
        text = read_text(path) or ""
        lower = text.lower()
        if text.startswith(VAULT_HEADER):
            if early:
                self.vault.open_now(text)
        elif "vault" in lower or "no_log" in lower or self._secrets.redactor.rules.name_hint.search(lower):
            documents = parse(text)
            self._variables(documents)
            self._secrets.learn(_hidden_literals(documents), "no_log")

    def take(self, kind: str, value: Any, source: str = "") -> None:
        """A message from a tap."""
        if kind == "document":
            self.vault.open_within(self._secrets.learn_document(value, source))
        elif kind == "value":
            self._secrets.learn([value], source)
        elif kind == "objects":
            self._secrets.discover(value, source)
        elif kind == "digests":
            self._secrets.known.add_digests(value, source)
        else:
            self.scan(value)

    def play(self, play: Any) -> None:
        self._secrets.known.public.update(map(plain, self._manager._inventory.hosts))
        extra_vars = self._manager._variable_manager.extra_vars
        for prompt in play.vars_prompt or ():
            if isinstance(prompt, Mapping) and boolean(prompt.get("private", True), strict=False):
                answers = [extra_vars.get(prompt.get("name")), play.vars.get(prompt.get("name"))]
                self._secrets.learn(leaves(plain(answers)), "prompt")

    def result(self, task: Any, result: dict[str, Any], status: str) -> None:
        """Learns from a result or a loop item before it is recorded."""
        if (called := task.action) not in self._actions:
            self._actions[called] = short_name(called), self._modules.has([called])
        action, is_manager = self._actions[called]
        hidden = is_hidden(result)
        if hidden or is_manager or action in (*KUBERNETES, "pause"):
            whole: dict[str, Any] = plain(uncensored_result() if hidden else result)
            if is_manager and status == "ok" and not (task.loop and "results" in whole):
                reply = {key: value for key, value in without_bookkeeping(whole).items() if key not in ("msg", "item")}
                self._secrets.learn(reply_secrets(reply, envelope=True), "lookup")
            elif action == "pause" and whole.get("echo") is False:
                self._secrets.learn(leaves(whole.get("user_input")), "prompt")
                result["user_input"] = whole.get("user_input") and "[redacted:prompt]"
            elif action in KUBERNETES:
                self._secrets.discover(whole, "lookup")
            elif hidden and action not in FACT_ACTIONS and not is_manager:
                # A rescue section can print a failed result that nothing registered.
                kept_whole = bool(task.register) or status == "failed"
                written = "\n".join(leaves(plain(getattr(task, "_ds", None))))
                self._secrets.learn(hidden_values(whole, written, kept_whole=kept_whole), "no_log")
        # What a task was given under a secret name may come back in its output under none.
        arguments, environment = task.args, vars(task).get("_environment")
        has_environment = isinstance(environment, list) and any(environment)
        nested = any(map(isinstance, arguments.values(), repeat(dict)))
        if has_environment or nested or any(map(self._is_secret_name, arguments)):
            self._secrets.discover(plain([arguments, environment]), GUESS)
