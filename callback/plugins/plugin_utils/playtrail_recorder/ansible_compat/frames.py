"""Reads what Ansible's own functions hold, further up the stack: a callback is handed little of what it needs."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any


def _ansible_frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_globals.get("__name__", "").startswith(("ansible", "__main__")):
            yield frame
        frame = frame.f_back


def caller_local(name: str, accept: Callable[[Any], bool] = lambda _: True) -> Any:
    """The nearest variable of that name among the callers."""
    for frame in _ansible_frames():
        if name in frame.f_code.co_varnames:
            value = frame.f_locals.get(name)
            if value is not None and accept(value):
                return value
    return None


def is_a(value: Any, class_name: str) -> bool:
    return any(base.__name__ == class_name for base in type(value).__mro__)


def calling(class_name: str) -> Any:
    return caller_local("self", lambda value: is_a(value, class_name))


def local_of(class_name: str, method: str, name: str) -> Any:
    """A variable of one particular method, if that is among the callers."""
    for frame in _ansible_frames():
        if frame.f_code.co_name == method and is_a(frame.f_locals.get("self"), class_name):
            return frame.f_locals.get(name)
    return None


def is_running(function: str) -> bool:
    return any(frame.f_code.co_name == function for frame in _ansible_frames())
