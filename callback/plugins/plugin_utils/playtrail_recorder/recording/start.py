"""Tells the companion what Ansible did before it loaded any callback, and what each play begins with."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from ansible import constants, context
from ansible.module_utils.parsing.convert_bool import boolean

from ..ansible_compat import input_patches, secret_patches
from ..ansible_compat.objects import Manager
from ..ansible_compat.patching import observers
from ..ansible_compat.variables import as_loaded
from .link import Link
from .observer import Observer
from .plain import plain
from .processes import handed_down_environment
from .sources import files_of

GATHERED_PREFIXES = ("ansible_", "_ansible_", "discovered_", "facter_", "ohai_", "module_setup", "gather_subset")


def extra_vars_files() -> list[str]:
    given = [str(plain(arg)) for arg in context.CLIARGS.get("extra_vars") or ()]
    return [os.path.abspath(os.path.expanduser(arg[1:])) for arg in given if arg.startswith("@")]


def has_fact_cache() -> bool:
    return not str(constants.CACHE_PLUGIN).endswith("memory")


class Start:
    def __init__(self, manager: Manager, link: Link, observer: Observer) -> None:
        self._manager = manager
        self._link = link
        self._observer = observer
        self._hosts: set[str] = set()
        self._cache_checked: set[str] = set()

    def _new_hosts(self) -> None:
        if new := [plain(name) for name in self._manager.inventory.hosts if name not in self._hosts]:
            self._hosts.update(new)
            self._link.send("hosts", new)

    def process(self, after_secrets: bool) -> None:
        """`after_secrets` says that an earlier run of this process had some, which this companion does not know."""
        manager, link, observer = self._manager, self._link, self._observer
        self._new_hosts()
        link.send("vault_passwords", manager.vault_passwords())
        link.send("passwords", plain(list((manager.passwords or {}).values())), "prompt")
        observers.append(observer)
        secret_patches.install()
        if observer.records_inputs:
            input_patches.install()
        for source in (*manager.inventory_sources(), *extra_vars_files(), *manager.loaded_files()):
            for path in filter(os.path.isfile, files_of(source)):
                observer.file(path, record=False, decrypt=True)
        owners = (*manager.inventory.groups.values(), *manager.inventory.hosts.values())
        observer.variables([dict(os.environ), manager.extra_vars, *(owner.vars for owner in owners)])
        if manager.vault_passwords():
            observer.expect_limited_reach()
        if (environment := handed_down_environment()) is not None:
            observer.expect_limited_reach()
            link.send(
                "handed_down", as_loaded(manager.extra_vars), environment, plain(context.CLIARGS.get("module_args"))
            )
        if after_secrets and (left := manager.set_variables()):
            observer.expect_limited_reach()
            link.send("earlier_variables", as_loaded(left))
        if silent := secret_patches.silent_patches():
            link.send("withhold", f"this version of Ansible does not call {', '.join(silent)} any more")

    def play(self, play: Any) -> None:
        self._new_hosts()
        self._observer.variables([play.vars])
        for prompt in play.vars_prompt or ():
            if isinstance(prompt, Mapping) and boolean(prompt.get("private", True), strict=False):
                answers = [self._manager.extra_vars.get(prompt.get("name")), play.vars.get(prompt.get("name"))]
                self._link.send("passwords", as_loaded(answers), "prompt")

    def cached_facts(self, hosts: list[str]) -> None:
        for host in hosts if has_fact_cache() else ():
            if host not in self._cache_checked:
                self._cache_checked.add(host)
                cached = self._manager.cached_facts(host)
                if facts := {name: cached[name] for name in cached if not str(name).startswith(GATHERED_PREFIXES)}:
                    self._observer.expect_limited_reach()
                    self._link.send("cached_facts", as_loaded(facts))
