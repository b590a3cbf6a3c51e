"""
Wraps functions of Ansible without changing what they do. Each is wrapped once in a process, however many playbooks
that runs, and tells whichever recorders are listening at the time.
"""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..recording.observer import Observer

observers: list[Observer] = []
entered: set[str] = set()
"""The names of the patches that have been called."""

# Room for a listener that is called at the far end of a long chain of variables.
LISTENER_FRAMES = 50

Listener = Callable[..., None]


def _tell(listener: Listener, *args: Any, **kwargs: Any) -> None:
    sys.setrecursionlimit(sys.getrecursionlimit() + LISTENER_FRAMES)
    try:
        for observer in observers:
            try:
                listener(observer, *args, **kwargs)
            except Exception:
                observer.missed_something()
    finally:
        sys.setrecursionlimit(sys.getrecursionlimit() - LISTENER_FRAMES)


def wrapped(original: Any, name: str, *, before: Listener | None = None, after: Listener | None = None) -> Any:
    """Calls `before(observer, *args)` and `after(observer, result, *args)`. Neither can raise into Ansible."""

    @functools.wraps(original)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        entered.add(name)
        if before:
            _tell(before, *args, **kwargs)
        # This frame must not count towards the limit: a chain of variables passes through it once for each link.
        sys.setrecursionlimit(sys.getrecursionlimit() + 1)
        try:
            result = original(*args, **kwargs)
            if after:
                _tell(after, result, *args, **kwargs)
        finally:
            sys.setrecursionlimit(sys.getrecursionlimit() - 1)
        return result

    vars(wrapper)["playtrail_patch"] = True
    return wrapper


def patch(owner: Any, name: str, *, before: Listener | None = None, after: Listener | None = None) -> None:
    """Raises AttributeError if Ansible no longer has that name."""
    original = getattr(owner, name)
    if getattr(original, "playtrail_patch", None) is True:
        return
    wrapper = wrapped(original, name, before=before, after=after)
    unbound = isinstance(owner, type) and isinstance(inspect.getattr_static(owner, name), (staticmethod, classmethod))
    setattr(owner, name, staticmethod(wrapper) if unbound else wrapper)
