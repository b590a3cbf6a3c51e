"""Learns how Ansible ends. No hook is told the exit code or the error, and the recap can disagree with both."""

from __future__ import annotations

import atexit
import os
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from ansible.utils.display import Display

from .internals import calling, observe

INTERRUPTED = 99


def _describe(error: Any) -> str:
    parts = [str(error)]
    while isinstance(error, BaseException) and (error := error.__cause__):
        if str(error) not in parts[0]:
            parts.append(str(error))
    return " ".join(parts).strip()


class Ending:
    def __init__(self, at_exit: Callable[[], None]) -> None:
        self.exit_code: int | None = None
        self.error: str | None = None
        self.errors = 0
        self._pid = os.getpid()
        self._exit = sys.exit
        sys.exit = self._exiting
        observe(Display(), "error", self._errored)
        atexit.register(lambda: at_exit() if os.getpid() == self._pid else None)

    def _exiting(self, code: Any = None, /) -> NoReturn:
        self.exit_code = int(code) & 255 if isinstance(code, int) else 0 if code is None else 1
        self._exit(code)

    def _errored(self, _: None, msg: Any = "", *args: Any, **kwargs: Any) -> None:
        if calling("CallbackBase") is not None:
            return
        self.errors += 1
        try:
            self.error = _describe(msg)
        except Exception:
            self.error = type(msg).__name__


def outcome(exit_code: int | None, *, recapped: bool, failures: bool, matched_hosts: bool) -> str:
    if exit_code == INTERRUPTED:
        return "interrupted"
    if exit_code == 0 or (exit_code is None and recapped and not failures):
        return "completed" if matched_hosts else "no_hosts"
    return "failed" if recapped else "aborted"
