"""
Patches the places in Ansible where a secret appears. Most run in forked workers. No plugin is imported for this:
Ansible would then use it in place of a project's own plugin of that name.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ansible import template
from ansible.executor.task_queue_manager import FinalQueue
from ansible.parsing.dataloader import DataLoader
from ansible.parsing.vault import VaultLib
from ansible.plugins import AnsiblePlugin
from ansible.plugins.loader import lookup_loader
from ansible.utils import hashing
from ansible.utils.display import Display

from ..recording.plain import plain
from . import sops
from .frames import local_of
from .patching import entered, patch
from .variables import render

if TYPE_CHECKING:
    from ..recording.observer import Observer

PROBED = {"decrypt_and_get_vault_id", "load", "get", "resolve_or_missing", "getattr", "getitem", "put"}


def _decrypted(observer: Observer, result: Any, *args: Any, **kwargs: Any) -> None:
    path = local_of("DataLoader", "_get_file_contents", "file_name") or local_of(
        "DataLoader", "get_real_file", "file_path"
    )
    observer.decrypted(result[0], "vault", plain(path))


def _loaded(observer: Observer, data: Any, loader: Any, file_name: Any, *args: Any, **kwargs: Any) -> None:
    # Ansible asks for a file of variables again for each task and host.
    if observer.in_worker:
        return
    place = (loader.get_basedir(), file_name)
    if place not in observer.loaded:
        observer.loaded[place] = plain(loader.path_dwim(file_name))
        observer.file(observer.loaded[place], record=True)
    if observer.records_inputs:
        observer.inputs.variable_files.loaded(observer.loaded[place], data)


def _parsed(
    observer: Observer, _: Any, loader: Any, data: Any = "", file_name: Any = "", *args: Any, **kw: Any
) -> None:
    """`include_vars` reads its files in the worker."""
    if observer.in_worker and isinstance(file_name, str) and os.path.isabs(file_name):
        observer.file(plain(file_name), record=False)


def _lookup_loaded(observer: Observer, plugin: Any, name: Any = "", *args: Any, **kwargs: Any) -> None:
    observer.lookups_run += 1
    if plugin is None or isinstance(plugin, type):
        return
    names = [name, getattr(plugin, "ansible_name", None), *(getattr(plugin, "_redirected_names", None) or ())]

    def replied(observer: Observer, reply: Any, terms: Any = (), *args: Any, **kwargs: Any) -> None:
        observer.looked_up(names, terms, reply)

    if observer.watches_lookup(names):
        patch(plugin, "run", after=replied)


def _options_set(observer: Observer, _: None, plugin: Any, *args: Any, **kwargs: Any) -> None:
    """Connection and become passwords, and the credentials of lookups."""
    for name, value in plugin._options.items():
        observer.saw(name, value)


def _prompted(observer: Observer, answer: Any, msg: Any = "", private: bool = False) -> None:
    if private:
        observer.prompted(answer)


def _checksummed(observer: Observer, checksum: Any, filename: Any, *args: Any, **kwargs: Any) -> None:
    if checksum:
        observer.checksummed(filename, checksum)


def _variable_read(observer: Observer, value: Any, _: Any, key: Any) -> None:
    observer.variable_read(key, value)


def _member_read(observer: Observer, value: Any, _: Any, obj: Any, key: Any) -> None:
    observer.read(key, value)
    observer.inputs.member(obj, key, value)


def _worker_reports(observer: Observer, *args: Any, **kwargs: Any) -> None:
    observer.send_reads()


def _patch_checksum() -> None:
    """`copy` takes this function by name when it is loaded, which may have happened already."""
    original = hashing.checksum
    patch(hashing, "checksum", after=_checksummed)
    for name, module in list(sys.modules.items()):
        if name.endswith(".action.copy") and getattr(module, "checksum", None) is original:
            module.checksum = hashing.checksum  # type: ignore[attr-defined]


def install() -> None:
    patch(VaultLib, "decrypt_and_get_vault_id", after=_decrypted)
    patch(DataLoader, "load_from_file", after=_loaded)
    patch(DataLoader, "load", after=_parsed)
    patch(lookup_loader, "get", after=_lookup_loaded)
    patch(Display(), "prompt", after=_prompted)
    patch(AnsiblePlugin, "set_options", after=_options_set)
    patch(FinalQueue, "put", before=_worker_reports)
    _patch_checksum()
    sops.install()
    # 2.19 moved the classes, and late releases of 2.16 have the new module without them.
    moved = sys.modules.get("ansible._internal._templating._jinja_bits")
    jinja: Any = moved if hasattr(moved, "AnsibleContext") else template
    patch(jinja.AnsibleContext, "resolve_or_missing", after=_variable_read)
    patch(jinja.AnsibleEnvironment, "getattr", after=_member_read)
    patch(jinja.AnsibleEnvironment, "getitem", after=_member_read)


def silent_patches() -> list[str]:
    """A name can outlive its use. This goes Ansible's usual way to each patch, and lists those that were not called."""
    loader = DataLoader()
    # A full name, because the search for a short one would settle which folder's plugins win.
    expression = "{{ probe.a }}{{ probe['a'] }}{{ lookup('ansible.builtin.playtrail_probe') }}"
    probes: tuple[Callable[[], Any], ...] = (
        lambda: VaultLib([]).decrypt(b""),
        lambda: loader.load("{}"),
        lambda: render(expression, loader, {"probe": {"a": 1}}, trust=True),
        lambda: object.__new__(FinalQueue).send_display("display"),
    )
    for probe in probes if not entered >= PROBED else ():
        with suppress(Exception):
            probe()
    return sorted(PROBED - entered)
