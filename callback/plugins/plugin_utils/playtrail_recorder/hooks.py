"""Ansible's callback hooks. Each one hands over to the recorder, and none lets an error out."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ClassVar

from ansible import context
from ansible.plugins.callback import CallbackBase

from .internals import caller_local, calling, host_and_task
from .messages import Messages
from .recorder import Recorder
from .run import Run
from .settings import Settings

MESSAGES = Messages()


def hook(method: Callable[..., None]) -> Callable[..., None]:
    """Runs the method with the current run, if there is one."""

    @functools.wraps(method)
    def guarded(self: Hooks, *args: Any, **kwargs: Any) -> None:
        try:
            if (recorder := self._recorder) and (run := recorder.run):
                recorder.catch_up(run)
                method(self, recorder, run, *args, **kwargs)
        except Exception as error:
            MESSAGES.fault(error)

    return guarded


class Hooks(CallbackBase):
    current: ClassVar[Recorder | None] = None
    """The plugin can be loaded twice, by path and from the collection. The first one to see a playbook records."""

    _recorder: Recorder | None = None

    def _new_recorder(self) -> Recorder | None:
        manager = calling("TaskQueueManager")
        if Hooks.current and Hooks.current.manager is manager:
            return None
        settings = Settings(self.get_option, MESSAGES.about("settings"))
        if not settings.enabled or (context.CLIARGS.get("check") and not settings.record_check_mode):
            return None
        Hooks.current = Recorder(settings, manager, MESSAGES)
        return Hooks.current

    def v2_playbook_on_start(self, playbook: Any) -> None:
        try:
            self._recorder = self._recorder or self._new_recorder()
            if self._recorder:
                self._recorder.start(str(playbook._file_name), playbook.get_plays())
            else:
                self.disabled = True
        except Exception as error:
            MESSAGES.fault(error)

    @hook
    def v2_playbook_on_play_start(self, recorder: Recorder, run: Run, play: Any) -> None:
        recorder.learn(recorder.learner.play, play)
        run.start_play(play, caller_local("all_vars") or {})

    @hook
    def v2_playbook_on_task_start(self, recorder: Recorder, run: Run, task: Any, is_conditional: bool = False) -> None:
        run.announce_task(task)

    @hook
    def v2_playbook_on_handler_task_start(self, recorder: Recorder, run: Run, task: Any) -> None:
        run.announce_task(task)

    @hook
    def v2_runner_on_start(self, recorder: Recorder, run: Run, host: Any, task: Any) -> None:
        run.start_host(host.name, task, caller_local("task_vars") or {})

    @hook
    def _result(self, recorder: Recorder, run: Run, result: Any, status: str) -> None:
        host, task = host_and_task(result)
        run.result(host.name, task, status, result, recorder.read)

    @hook
    def _item(self, recorder: Recorder, run: Run, result: Any, status: str) -> None:
        host, task = host_and_task(result)
        run.item(host.name, task, recorder.read(result, task, status), status)

    def v2_runner_on_ok(self, result: Any) -> None:
        self._result(result, "ok")

    def v2_runner_on_failed(self, result: Any, ignore_errors: bool = False) -> None:
        self._result(result, "failed")

    def v2_runner_on_skipped(self, result: Any) -> None:
        self._result(result, "skipped")

    def v2_runner_on_unreachable(self, result: Any) -> None:
        self._result(result, "unreachable")

    def v2_runner_item_on_ok(self, result: Any) -> None:
        self._item(result, "ok")

    def v2_runner_item_on_failed(self, result: Any) -> None:
        self._item(result, "failed")

    def v2_runner_item_on_skipped(self, result: Any) -> None:
        self._item(result, "skipped")

    @hook
    def v2_runner_retry(self, recorder: Recorder, run: Run, result: Any) -> None:
        host, task = host_and_task(result)
        run.retry(host.name, task, recorder.read(result, task, "retry"))

    @hook
    def v2_playbook_on_stats(self, recorder: Recorder, run: Run, stats: Any) -> None:
        recorder.recap()


def join_adhoc_run(plugin: type[Hooks]) -> None:
    """
    The `ansible` command imports callbacks but starts them only under `bin_ansible_callbacks`, which also changes what
    it prints. So the plugin adds itself just before the first announcement.
    """
    manager = calling("TaskQueueManager")
    if manager is None or getattr(manager, "_run_additional_callbacks", True):
        return
    send = manager.send_callback

    def join_then_send(*args: Any, **kwargs: Any) -> Any:
        manager.send_callback = send
        try:
            callback = plugin()
            if hasattr(callback, "_init_callback_methods"):
                callback._init_callback_methods()
            callback.set_options()
            manager._callback_plugins.append(callback)
        except Exception as error:
            MESSAGES.fault(error)
        return send(*args, **kwargs)

    manager.send_callback = join_then_send
