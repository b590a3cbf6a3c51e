"""Learns how a run ends. No hook is told the exit code or the error, and the recap can disagree with both."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable
from multiprocessing.util import Finalize
from typing import Any, NoReturn

from ansible.errors import AnsibleParserError
from ansible.utils.display import Display

from .frames import calling, is_running, local_of

INTERRUPTED = 99
UNKNOWN_ERROR = 250
PARSER_ERROR = 4


def _describe(error: Any) -> str:
    try:
        parts = [str(error)]
        while isinstance(error, BaseException) and (error := error.__cause__):
            if str(error) not in parts[0]:
                parts.append(str(error))
        return " ".join(parts).strip()
    except Exception:
        return type(error).__name__


def _exit_code_for(error: BaseException) -> int:
    if isinstance(error, (KeyboardInterrupt, SystemExit)):
        return INTERRUPTED
    if isinstance(error, AnsibleParserError):
        return PARSER_ERROR
    return 1 if type(error).__module__.startswith("ansible") else UNKNOWN_ERROR


def queued_playbooks() -> list[str]:
    executor = calling("PlaybookExecutor")
    return [str(path) for path in executor._playbooks] if executor else []


class Ending:
    """
    Calls `on_end` once. One of Ansible's commands ends at its `sys.exit`. A program that uses Ansible as a library
    has an exit code of its own and may live on for days, so there the end is the manager's cleanup.
    """

    def __init__(self, manager: Any, on_end: Callable[[], None]) -> None:
        self.exit_code: int | None = None
        self.error: str | None = None
        self.errors = 0
        self._on_end = on_end
        self._pid = os.getpid()
        self._replaced: list[tuple[Any, str, Any, Any]] = []
        # An error that the program was handling when it started Ansible is none of this run's.
        self._earlier_error = sys.exc_info()[1]
        # Unlike atexit, this also runs in a `multiprocessing` child, and can be taken back.
        self._at_exit = Finalize(None, self.end, exitpriority=0)
        self._replace(Display(), "error", self._error_shown)
        if is_running("cli_executor"):
            self._replace(sys, "exit", self._exiting)
        else:
            self._replace(manager, "cleanup", self._cleaning_up)

    def _replace(self, owner: Any, name: str, replacement: Callable[..., Any]) -> None:
        own = functools.partial(replacement, getattr(owner, name))
        self._replaced.append((owner, name, vars(owner).get(name), own))
        setattr(owner, name, own)

    def end(self) -> None:
        if os.getpid() != self._pid or not self._replaced:
            return
        self._at_exit.cancel()
        while self._replaced:
            owner, name, before, own = self._replaced.pop()
            if vars(owner).get(name) is own and before is None:
                delattr(owner, name)
            elif vars(owner).get(name) is own:
                setattr(owner, name, before)
        self._on_end()

    def _exiting(self, original: Callable[[Any], NoReturn], code: Any = None, /) -> NoReturn:
        # A plugin's own `sys.exit` may be caught, or end only a thread. The finalizer covers it.
        self.exit_code = int(code) & 255 if isinstance(code, int) else 0 if code is None else 1
        if sys._getframe(1).f_code.co_name == "cli_executor":
            self.end()
        original(code)

    def _cleaning_up(self, original: Callable[[], None]) -> None:
        error = sys.exc_info()[1]
        if error is not None and error is not self._earlier_error:
            self.exit_code, self.error = _exit_code_for(error), _describe(error)
            self.errors += 1
        else:
            results = (local_of(caller, "run", "result") for caller in ("PlaybookExecutor", "AdHocCLI"))
            self.exit_code = next((int(result) for result in results if isinstance(result, int)), None)
        try:
            original()
        finally:
            self.end()

    def _error_shown(self, original: Callable[..., None], *args: Any, **kwargs: Any) -> None:
        original(*args, **kwargs)
        if calling("CallbackBase") is None:
            self.errors += 1
            self.error = _describe(args[0] if args else kwargs.get("msg", ""))


def outcome(exit_code: int | None, *, recapped: bool, failures: bool, matched_hosts: bool) -> str:
    if exit_code == INTERRUPTED:
        return "interrupted"
    if exit_code == 0 or (exit_code is None and recapped and not failures):
        return "completed" if matched_hosts else "no_hosts"
    return "failed" if recapped else "aborted"
