"""Collects the warnings and deprecations that Ansible prints outside any result."""

from __future__ import annotations

import re
import threading
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ansible.utils.display import Display

from ..recording.plain import plain
from .frames import calling
from .patching import patch
from .results import message_of

if TYPE_CHECKING:
    from ..recording.observer import Observer

HEADING = re.compile(r"\s*\[(?:DEPRECATION )?WARNING\]:\s*")
ORIGIN = re.compile(r"^Origin: (/.*?):(\d+)", re.MULTILINE)
REMOVAL = re.compile(r"removed (?:from \S+ )?in version (\d[\d.]*\d)|removed from \S+ version (\d[\d.]*\d)")
ADVICE = "Deprecation warnings can be disabled"
_reported: set[str] = set()


def _place(text: str) -> dict[str, Any]:
    found = ORIGIN.search(text)
    return {"file": found[1], "line": int(found[2])} if found else {}


def _already_printed(kind: str, printed: str) -> dict[str, Any]:
    text = " ".join(HEADING.sub("", plain(printed)).split("\nOrigin: ")[0].split()).split(f" {ADVICE}")[0]
    removal = REMOVAL.search(text) if kind == "deprecation" else None
    return {"kind": kind, "message": text, "version": removal and (removal[1] or removal[2]), **_place(printed)}


def _announce(observer: Observer, kind: str, notice: Any, version: Any) -> None:
    # What the stdout callback prints belongs to a result, which has it already.
    if calling("CallbackBase") is not None:
        return
    # The controller's other thread repeats what workers said, who have told the companion themselves.
    if not observer.in_worker and threading.get_ident() != observer.thread:
        return
    # A notice that is lost is no secret that is missed.
    with suppress(Exception):
        source = getattr(getattr(notice, "event", None), "formatted_source_context", None) or ""
        version = getattr(notice, "version", version)
        fields = {"kind": kind, "message": str(plain(message_of(notice))).strip(), "version": version and str(version)}
        observer.notice({**fields, **_place(source)})


def _warned(observer: Observer, _: None, msg: Any = "", *args: Any, **kwargs: Any) -> None:
    _announce(observer, "warning", msg, None)


def _deprecated(observer: Observer, _: None, msg: Any = "", version: Any = None, *args: Any, **kwargs: Any) -> None:
    _announce(observer, "deprecation", msg, version)


def watch_notices(observer: Observer) -> None:
    display = Display()
    prefix = "_" if hasattr(display, "_warning") else ""
    patch(display, f"{prefix}warning", after=_warned)
    patch(display, f"{prefix}deprecated", after=_deprecated)
    # The playbook was parsed before any callback was loaded.
    for kind, printed in (("warning", display._warns), ("deprecation", display._deprecations)):
        for text in sorted(set(printed) - _reported):
            observer.notice(_already_printed(kind, text))


def forget_printed_notices() -> None:
    """In a process that runs many playbooks, what was printed so far belongs to the one that has ended."""
    display = Display()
    _reported.update(display._warns, display._deprecations)
