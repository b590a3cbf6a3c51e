"""Patches community.sops once Ansible has imported it. Its lookup, action, filter and vars plugin all decrypt here."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from ansible.utils.collection_loader import _collection_finder

from ..recording.plain import plain
from .patching import observers, patch

if TYPE_CHECKING:
    from ..recording.observer import Observer

PLUGINS = "ansible_collections.community.sops.plugins"
LIBRARY = f"{PLUGINS}.module_utils.sops"


def _decrypted(observer: Observer, text: Any, *args: Any, **kwargs: Any) -> None:
    path = next((plain(arg) for arg in args if isinstance(arg, str)), None)
    observer.decrypted(text, "lookup", path)


def _patch_library(library: Any) -> None:
    """Early releases have no runner."""
    patch(getattr(library, "SopsRunner", None) or library.Sops, "decrypt", after=_decrypted)


def _imported(observer: Observer, _: None, loader: Any, module: Any) -> None:
    if module.__name__ == LIBRARY:
        _patch_library(module)


def install() -> None:
    patch(_collection_finder._AnsibleCollectionPkgLoaderBase, "exec_module", after=_imported)
    if LIBRARY in sys.modules:
        _patch_library(sys.modules[LIBRARY])
    # The vars plugin may have run before any callback was loaded. Its cache has had several names.
    plugin = sys.modules.get(f"{PLUGINS}.vars.sops")
    caches = [value for name, value in vars(plugin).items() if name.isupper()] if plugin else []
    for cache in caches:
        for path, text in cache.items() if isinstance(cache, dict) else ():
            if isinstance(text, (str, bytes)):
                observers[-1].decrypted(text, "lookup", plain(path))
