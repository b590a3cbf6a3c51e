"""Records the `ansible` command, which does not start callbacks by itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .frames import calling


def join_adhoc_run(plugin: Callable[[], Any], on_error: Callable[[Exception], None]) -> None:
    """
    The command imports callbacks but starts them only under `bin_ansible_callbacks`, which also changes what it prints.
    So the plugin adds itself just before the first announcement.
    """
    manager = calling("TaskQueueManager")
    if manager is None or getattr(manager, "_run_additional_callbacks", True) or calling("AdHocCLI") is None:
        return
    send = manager.send_callback

    def join_then_send(*args: Any, **kwargs: Any) -> Any:
        manager.send_callback = send
        try:
            callback = plugin()
            if hasattr(callback, "_init_callback_methods"):
                callback._init_callback_methods()
            manager._callback_plugins.append(callback)
        except Exception as error:
            on_error(error)
        return send(*args, **kwargs)

    manager.send_callback = join_then_send
