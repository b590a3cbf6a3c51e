"""Ansible's private parts, and their differences between versions."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from ansible import template


def caller_local(name: str, accept: Callable[[Any], bool] = lambda _: True) -> Any:
    """The nearest variable of that name among the callers: a callback is handed little of what it needs."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if name in frame.f_code.co_varnames and frame.f_globals.get("__name__", "").startswith(("ansible", "__main__")):
            value = frame.f_locals.get(name)
            if value is not None and accept(value):
                return value
        frame = frame.f_back
    return None


def calling(class_name: str) -> Any:
    return caller_local("self", lambda value: any(base.__name__ == class_name for base in type(value).__mro__))


def observe(owner: Any, name: str, after: Callable[..., None]) -> None:
    """Calls `after(result, *args, **kwargs)` whenever `owner.name` returns. `after` must not raise."""
    original = getattr(owner, name)

    @functools.wraps(original)
    def observed(*args: Any, **kwargs: Any) -> Any:
        result = original(*args, **kwargs)
        after(result, *args, **kwargs)
        return result

    unbound = isinstance(owner, type) and isinstance(inspect.getattr_static(owner, name), (staticmethod, classmethod))
    setattr(owner, name, staticmethod(observed) if unbound else observed)


def host_and_task(result: Any) -> tuple[Any, Any]:
    return (result.host, result.task) if hasattr(result, "task") else (result._host, result._task)


def shown_result(result: Any) -> dict[str, Any]:
    """A result as callbacks get it, but ahead of the masking of 2.22, which hides a secret's source."""
    unified = getattr(result, "_CallbackTaskResult__utr", None)
    if unified is not None:
        hidden = bool(result.task.no_log or unified.no_log)
        return dict(unified.as_result_dict(for_callback=True, censor_callback_result=hidden))
    return dict(result.result if hasattr(result, "task") else result._result)


def uncensored_result() -> dict[str, Any]:
    """The result being announced, with what `no_log` hides."""
    original = caller_local("args", lambda args: bool(args) and type(args[0]).__name__.endswith("TaskResult"))[0]
    if hasattr(original, "utr"):
        return dict(original.utr.as_result_dict())
    return dict(original._return_data if hasattr(original, "_return_data") else original._result)


def render(value: Any, loader: Any, variables: Any, *, trust: bool = False) -> Any:
    if trust and isinstance(value, str) and hasattr(template, "trust_as_template"):
        value = template.trust_as_template(value)
    return template.Templar(loader=loader, variables=variables).template(value)
