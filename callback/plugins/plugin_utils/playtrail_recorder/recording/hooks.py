"""Ansible's callback hooks. Each one hands over to the recorder, and none lets an error out."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable
from typing import Any, ClassVar

from ansible import constants, context
from ansible.plugins.callback import CallbackBase

from ..ansible_compat.frames import caller_local, calling
from ..ansible_compat.objects import playbook_file
from ..ansible_compat.patching import observers
from ..ansible_compat.results import host_and_task
from ..settings import Settings, read_settings
from ..spool.home import NoHome, writable_home
from .messages import Messages
from .plain import plain
from .recorder import Recorder
from .run import Run


def hook(method: Callable[..., None]) -> Callable[..., None]:
    """Runs the method with the current run, if there is one, and with the variables that Ansible has just read."""

    @functools.wraps(method)
    def guarded(self: Hooks, *args: Any, **kwargs: Any) -> None:
        try:
            if (recorder := self._recorder) and (run := recorder.run):
                method(self, run, recorder.catch_up(), *args, **kwargs)
        except Exception as error:
            self._messages.fault(error)

    return guarded


class Hooks(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "notification"
    CALLBACK_NEEDS_ENABLED = False

    current: ClassVar[Recorder | None] = None
    """The plugin can be loaded twice, by path and from the collection. The first one to see a playbook records."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._recorder: Recorder | None = None
        self._messages = Messages()

    def set_options(self, *args: Any, **kwargs: Any) -> None:
        """The recorder reads its settings itself. Over a slip in one, Ansible would drop the callback and the run."""

    def _settings(self) -> Settings | None:
        settings, slips = read_settings(plain(constants.CONFIG_FILE))
        if not settings.enabled or (context.CLIARGS.get("check") and not settings.record_check_mode):
            return None
        for slip in slips:
            self._messages.warn(slip, slip)
        return settings

    def _new_recorder(self) -> Recorder | None:
        manager, earlier = calling("TaskQueueManager"), Hooks.current
        # A forked child has copies of its parent's.
        observers[:] = [observer for observer in observers if observer.pid == os.getpid()]
        if earlier and not earlier.closed and earlier.observer.pid == os.getpid():
            if earlier.manager.original is manager:
                return None
            # A program that never cleans up its managers.
            if earlier.observer.thread == threading.get_ident():
                earlier.close()
        if calling("ConsoleCLI") or not (settings := self._settings()):
            return None
        try:
            home, warning = writable_home(settings)
            if warning:
                self._messages.warn("home", warning)
            Hooks.current = Recorder(settings, manager, home, self._messages)
        except NoHome as error:
            self._messages.warn("home", f"This run is not recorded: {error}.")
            return None
        except OSError as error:
            self._messages.warn("companion", f"This run is not recorded: cannot start a process ({error.strerror}).")
            return None
        return Hooks.current

    def _start(self, file: str | None, plays: list[Any]) -> None:
        # A program may use a manager again after its cleanup.
        if self._recorder is None or (self._recorder.closed and not self._recorder.lost_companion):
            self._recorder = self._new_recorder()
        if self._recorder and not self._recorder.closed:
            self._recorder.start(file, plays)
        else:
            self.disabled = True

    def v2_playbook_on_start(self, playbook: Any) -> None:
        try:
            self._start(playbook_file(playbook), playbook.get_plays())
        except Exception as error:
            self._messages.fault(error)

    def v2_playbook_on_play_start(self, play: Any) -> None:
        try:
            # A program can hand a play to the manager, which announces no playbook.
            if self._recorder is None or self._recorder.closed:
                self._start(None, [play])
            if (recorder := self._recorder) and (run := recorder.run):
                recorder.start_play(run, play, caller_local("all_vars") or {}, recorder.catch_up())
        except Exception as error:
            self._messages.fault(error)

    @hook
    def v2_playbook_on_task_start(self, run: Run, read: list[str], task: Any, is_conditional: bool = False) -> None:
        run.announce_task(task, read)

    @hook
    def v2_playbook_on_handler_task_start(self, run: Run, read: list[str], task: Any) -> None:
        run.announce_task(task, read)

    @hook
    def v2_runner_on_start(self, run: Run, read: list[str], host: Any, task: Any) -> None:
        run.start_host(plain(host.name), task)

    @hook
    def _result(self, run: Run, read: list[str], result: Any, status: str) -> None:
        host, task = host_and_task(result)
        run.result(plain(host.name), task, status, result)

    @hook
    def _progress(self, run: Run, read: list[str], result: Any, kind: str, status: str | None) -> None:
        host, task = host_and_task(result)
        # Older versions give a poll the host's name in place of the host.
        run.progress(plain(getattr(host, "name", host)), task, kind, status, result)

    def v2_runner_on_ok(self, result: Any) -> None:
        self._result(result, "ok")

    def v2_runner_on_failed(self, result: Any, ignore_errors: bool = False) -> None:
        self._result(result, "failed")

    def v2_runner_on_skipped(self, result: Any) -> None:
        self._result(result, "skipped")

    def v2_runner_on_unreachable(self, result: Any) -> None:
        self._result(result, "unreachable")

    def v2_runner_item_on_ok(self, result: Any) -> None:
        self._progress(result, "item", "ok")

    def v2_runner_item_on_failed(self, result: Any) -> None:
        self._progress(result, "item", "failed")

    def v2_runner_item_on_skipped(self, result: Any) -> None:
        self._progress(result, "item", "skipped")

    def v2_runner_retry(self, result: Any) -> None:
        self._progress(result, "retry", None)

    def v2_runner_on_async_poll(self, result: Any) -> None:
        self._progress(result, "poll", None)

    @hook
    def v2_playbook_on_stats(self, run: Run, read: list[str], stats: Any) -> None:
        if self._recorder:
            self._recorder.recap(run)
