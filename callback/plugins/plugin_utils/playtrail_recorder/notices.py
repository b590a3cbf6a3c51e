"""Collects the warnings and deprecations that Ansible prints outside any result."""

from __future__ import annotations

import multiprocessing
import re
import threading
from contextlib import suppress
from typing import Any

from ansible.utils.display import Display

from .channel import Channel
from .internals import calling, observe
from .plain import plain
from .results import message

HEADING = re.compile(r"\s*\[(?:DEPRECATION )?WARNING\]:\s*")
ORIGIN = re.compile(r"^Origin: (/.*?):(\d+)", re.MULTILINE)
REMOVAL = re.compile(r"removed (?:from \S+ )?in version (\d[\d.]*\d)|removed from \S+ version (\d[\d.]*\d)")
ADVICE = "Deprecation warnings can be disabled"


def _place(text: str) -> dict[str, Any]:
    found = ORIGIN.search(text)
    return {"file": found[1], "line": int(found[2])} if found else {}


def _already_printed(kind: str, printed: str) -> dict[str, Any]:
    text = " ".join(HEADING.sub("", plain(printed)).split("\nOrigin: ")[0].split()).split(f" {ADVICE}")[0]
    removal = REMOVAL.search(text) if kind == "deprecation" else None
    return {"kind": kind, "message": text, "version": removal and (removal[1] or removal[2]), **_place(printed)}


def watch_notices(channel: Channel) -> None:
    display = Display()

    def announce(kind: str, notice: Any, version: Any) -> None:
        # What the stdout callback prints belongs to a result, which has it already.
        if calling("CallbackBase") is not None:
            return
        # The controller's other thread repeats what workers said, who have told the channel themselves.
        if not channel.in_worker and threading.current_thread() is not threading.main_thread():
            return
        source = getattr(getattr(notice, "event", None), "formatted_source_context", None) or ""
        version = getattr(notice, "version", version)
        fields = {"kind": kind, "message": str(plain(message(notice))).strip(), "version": version and str(version)}
        worker = multiprocessing.current_process()
        task, host = getattr(worker, "_task", None), getattr(worker, "_host", None)
        visit = [host.get_name(), task._uuid, bool(task.no_log)] if task and host else None
        channel.send("notice", {**fields, **_place(source)}, visit)

    def listen(method: str, kind: str) -> None:
        def heard(_: None, msg: Any = "", version: Any = None, *args: Any, **kwargs: Any) -> None:
            with suppress(Exception):
                announce(kind, msg, version if kind == "deprecation" else None)

        observe(display, method, heard)

    prefix = "_" if hasattr(display, "_warning") else ""
    listen(f"{prefix}warning", "warning")
    listen(f"{prefix}deprecated", "deprecation")
    # The playbook was parsed before any callback was loaded.
    for kind, printed in (("warning", display._warns), ("deprecation", display._deprecations)):
        for text in sorted(printed):
            channel.send("notice", _already_printed(kind, text), None)
