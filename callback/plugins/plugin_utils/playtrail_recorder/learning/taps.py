"""
Wraps the places in Ansible where a secret appears. Most run in forked workers, so a tap only sends what it saw down
the channel. None changes what Ansible does.
"""

from __future__ import annotations

import functools
import importlib
import os
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from ansible import template
from ansible.parsing.dataloader import DataLoader
from ansible.parsing.vault import VaultLib
from ansible.plugins import AnsiblePlugin
from ansible.plugins.loader import PluginLoader, lookup_loader
from ansible.utils.collection_loader import _collection_finder
from ansible.utils.display import Display

from ..channel import Channel
from ..internals import observe
from ..plain import plain
from ..redaction.known import is_worth_masking
from ..redaction.rules import is_placeholder
from ..redaction.spans import source_of
from ..redaction.spellings import digests
from ..settings import Settings
from .documents import LARGEST
from .managers import KUBERNETES, LOOKUPS, Plugins, reply_secrets
from .secrets import Secrets

SOPS = "ansible_collections.community.sops.plugins"
SOPS_MODULES = (f"{SOPS}.module_utils.sops", f"{SOPS}.filter.decrypt", f"{SOPS}.vars.sops")


class Taps:
    def __init__(self, settings: Settings, secrets: Secrets, channel: Channel) -> None:
        self._secrets = secrets
        self._channel = channel
        self._lookups = Plugins(LOOKUPS, settings.secret_lookups)
        self._is_secret_name = secrets.redactor.rules.is_secret_name
        self._sent: dict[str, str] = {}
        self.loaded: set[tuple[str, str]] = set()
        """Ansible asks for a file of variables again for each task and host."""
        self._patched: set[str] = set()

    def _tap(self, owner: Any, name: str, after: Callable[..., None]) -> None:
        @functools.wraps(after)
        def guarded(*args: Any, **kwargs: Any) -> None:
            try:
                after(*args, **kwargs)
            except Exception:
                self._channel.mark_lost()

        observe(owner, name, guarded)

    def install(self) -> None:
        self._tap(VaultLib, "decrypt_and_get_vault_id", lambda result, *_, **__: self._document(result[0], "vault"))
        self._tap(DataLoader, "load_from_file", self._loaded)
        self._tap(DataLoader, "load", self._parsed)
        self._tap(lookup_loader, "get", self._lookup)
        self._tap(Display(), "prompt", self._prompted)
        self._tap(AnsiblePlugin, "set_options", self._options)
        self._tap(importlib.import_module("ansible.plugins.action.copy"), "checksum", self._checksummed)
        self._tap(PluginLoader, "_load_module_source", self._imported)
        self._tap(_collection_finder._AnsibleCollectionPkgLoaderBase, "exec_module", self._imported)
        self._imported()
        # 2.19 moved the classes, and late releases of 2.16 have the new module without them.
        moved = sys.modules.get("ansible._internal._templating._jinja_bits")
        jinja: Any = moved if hasattr(moved, "AnsibleContext") else template
        self._tap(jinja.AnsibleContext, "resolve_or_missing", lambda value, _, key: self._named(key, value))
        for method in ("getattr", "getitem"):
            self._tap(jinja.AnsibleEnvironment, method, lambda value, _, __, key: self._named(key, value))

    def _send(self, kind: str, value: str, source: str) -> None:
        if not self._secrets.known.has(value, source) and self._sent.get(value) != source:
            self._sent[value] = source
            self._channel.send(kind, value, source)

    def _document(self, text: Any, source: str) -> None:
        self._send("document", plain(text), source)

    def _named(self, name: Any, value: Any) -> None:
        """Sees a variable's value after templating, wherever it was defined."""
        if isinstance(value, (str, int)) and isinstance(name, str) and self._is_secret_name(name):
            text = str(plain(value))
            if not is_placeholder(text):
                self._send("value", text, "pattern")

    def _options(self, _: None, plugin: Any, *args: Any, **kwargs: Any) -> None:
        """Connection and become passwords, and the credentials of lookups."""
        for name, value in plugin._options.items():
            self._named(name, value)

    def _prompted(self, answer: Any, msg: Any = "", private: bool = False) -> None:
        if private:
            self._send("value", plain(answer), "prompt")

    def _loaded(self, _: Any, loader: Any, file_name: Any, *args: Any, **kwargs: Any) -> None:
        if not self._channel.in_worker and (place := (loader.get_basedir(), file_name)) not in self.loaded:
            self.loaded.add(place)
            self._channel.send("file", plain(loader.path_dwim(file_name)))

    def _parsed(self, _: Any, loader: Any, data: Any = "", file_name: Any = "", *args: Any, **kwargs: Any) -> None:
        """`include_vars` reads its files in the worker."""
        if self._channel.in_worker and isinstance(file_name, str) and os.path.isabs(file_name):
            self._channel.send("scan", plain(file_name))

    def _lookup(self, plugin: Any, name: Any = "", *args: Any, **kwargs: Any) -> None:
        if plugin is None or isinstance(plugin, type):
            return
        names = [name, getattr(plugin, "ansible_name", None), *(getattr(plugin, "_redirected_names", None) or ())]
        if self._lookups.has(names):
            self._tap(plugin, "run", self._looked_up)
        elif str(name).rpartition(".")[2] in KUBERNETES:
            self._tap(plugin, "run", self._kubernetes)

    def _kubernetes(self, reply: Any, *args: Any, **kwargs: Any) -> None:
        objects = plain(reply)
        if "'Secret" in repr(objects):
            self._channel.send("objects", objects, "lookup")

    def _looked_up(self, reply: Any, *args: Any, **kwargs: Any) -> None:
        for item in plain(reply) if isinstance(reply, (list, tuple)) else [plain(reply)]:
            if isinstance(item, str) and "\n" in item.strip():
                self._document(item, "lookup")
            else:
                for value in reply_secrets(item, envelope=False):
                    self._send("value", value, "lookup")

    def _imported(self, *args: Any, **kwargs: Any) -> None:
        """SOPS is wrapped once Ansible has imported it: importing a plugin can have effects."""
        for name in SOPS_MODULES:
            module = sys.modules.get(name)
            if module is None or name in self._patched:
                continue
            if name.endswith("module_utils.sops") and hasattr(module, "Sops"):
                self._tap(module.Sops, "decrypt", self._decrypted)
            elif hasattr(module, "FilterModule"):
                self._tap(module.FilterModule, "filters", self._filters)
            elif hasattr(module, "VarsModule"):
                for text in getattr(module, "DECRYPTED_FILES", {}).values():
                    self._decrypted(text)
            else:
                continue
            self._patched.add(name)

    def _filters(self, filters: dict[str, Any], *args: Any) -> None:
        for name, function in filters.items():
            holder = SimpleNamespace(call=function)
            self._tap(holder, "call", self._decrypted)
            filters[name] = holder.call

    def _decrypted(self, text: Any, *args: Any, **kwargs: Any) -> None:
        if isinstance(text, (str, bytes)):
            self._document(text, "lookup")
        else:
            self._looked_up([text])

    def _checksummed(self, _: Any, path: Any, *args: Any, **kwargs: Any) -> None:
        """`copy` and `template` report a file's checksum, which for a file with a secret is a hash of that secret."""
        if not os.path.isfile(path) or os.path.getsize(path) > LARGEST:
            return
        with open(path, "rb") as file:
            data = file.read()
        text = plain(data)
        # What this worker has sent is not yet in its own copy of the secrets.
        lines = ((line.strip(), source) for value, source in self._sent.items() for line in value.splitlines()[:500])
        fresh = next((source for line, source in lines if is_worth_masking(line) and line in text), None)
        spans = [] if fresh or b"\0" in data else self._secrets.redactor.spans(text)
        if fresh or spans:
            self._channel.send("digests", digests(data), fresh or source_of(spans))
