"""One run's folder in the spool, as docs/spool.md lays it out."""

from __future__ import annotations

import fcntl
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .machine import is_alive

FORMAT_VERSION = 1
BLOCK = 65536
INTERRUPTED = {"outcome": "interrupted", "error": "Ansible was stopped before the run ended."}

compact_json = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode


def event_line(run: str, seq: int, at: int, kind: str, fields: dict[str, Any]) -> bytes:
    event = {"v": FORMAT_VERSION, "run": run, "seq": seq, "at": at, "type": kind, **fields}
    # Bytes that were not UTF-8 arrive as lone surrogates; the escape that replaces them is also JSON's.
    return compact_json(event).encode("utf-8", "backslashreplace") + b"\n"


def private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _line_start(descriptor: int, end: int) -> int:
    """The offset just after the last line break before `end`."""
    while end > 0:
        start = max(0, end - BLOCK)
        found = os.pread(descriptor, end - start, start).rfind(b"\n")
        if found >= 0:
            return start + found + 1
        end = start
    return 0


class Folder:
    def __init__(self, path: str) -> None:
        self.path = path
        self.run = os.path.basename(path)
        self.events = os.path.join(path, "events.jsonl")
        self.rejected = os.path.join(path, "rejected.jsonl")

    def read(self, name: str) -> str:
        try:
            with open(os.path.join(self.path, name), encoding="utf-8", errors="replace") as file:
                return file.read()
        except OSError:
            return ""

    def take(self, name: str) -> str:
        """Reads a file and removes it."""
        if text := self.read(name):
            with suppress(OSError):
                os.unlink(os.path.join(self.path, name))
        return text

    def write(self, name: str, text: str) -> None:
        draft = os.path.join(self.path, f".{name}.{os.getpid()}")
        with open(draft, "w", encoding="utf-8", opener=private) as file:
            file.write(text)
        os.replace(draft, os.path.join(self.path, name))

    def note(self, name: str, text: str) -> None:
        """Writes what can be done without, on a disk that may be full."""
        with suppress(OSError):
            self.write(name, text)

    def meta(self) -> dict[str, Any]:
        try:
            meta = json.loads(self.read("meta.json"))
        except ValueError:
            return {}
        return meta if isinstance(meta, dict) else {}

    def sent(self) -> int:
        text = self.read("sent").strip()
        return int(text) if text.isdecimal() else 0

    def _last_event(self) -> tuple[dict[str, Any], int]:
        """The last whole event, and the offset at which whole lines end."""
        with open(self.events, "rb") as file:
            whole = end = _line_start(file.fileno(), os.fstat(file.fileno()).st_size)
            while end:
                start = _line_start(file.fileno(), end - 1)
                with suppress(ValueError):
                    event = json.loads(os.pread(file.fileno(), end - start, start))
                    if isinstance(event, dict) and isinstance(event.get("seq"), int):
                        return event, whole
                end = start
        return {}, whole

    def end_abandoned(
        self, at: int | None = None, fields: dict[str, Any] = INTERRUPTED, *, after_gap: bool = False
    ) -> bytes | None:
        """
        Ends a run whose writer is gone. Returns its last event if the disk has no room for it.
        `after_gap` leaves a number out, which is how the server learns that events are missing.
        """
        last, whole = self._last_event()
        if not last or last.get("type") == "run.end":
            return None
        seq = last["seq"] + (2 if after_gap else 1)
        ending = event_line(self.run, seq, at or last.get("at", 0), "run.end", fields)
        try:
            os.truncate(self.events, whole)
            with open(self.events, "ab") as file:
                file.write(ending)
        except OSError:
            return ending
        return None

    def is_recording(self) -> bool:
        quiet_seconds = time.time() - os.stat(self.events).st_mtime
        return is_alive(self.meta(), quiet_seconds) and self._last_event()[0].get("type") != "run.end"

    def is_delivered(self) -> bool:
        """The folder is left only for the sake of its rejected events."""
        return os.path.exists(os.path.join(self.path, "delivered"))

    @contextmanager
    def claim(self) -> Iterator[bool]:
        """Tells whether the caller may end the run and remove it. The lock keeps two callers apart."""
        # NFS grants an exclusive lock only on a file that is open for writing.
        with open(self.events, "r+b") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                taken = False
            except OSError as error:
                # Any other error is from a file system without locks.
                taken = isinstance(error, (BlockingIOError, PermissionError))
            yield not taken and not self.is_recording()
        # NFS keeps a removed file under another name until it is closed, and its folder with it.
        with suppress(OSError):
            os.rmdir(self.path)

    def remove(self, *, keep_rejected: bool = False) -> None:
        keep = set()
        if keep_rejected and os.path.exists(self.rejected):
            self.note("delivered", "")
            keep = {"meta.json", "events.jsonl", "sent", "rejected.jsonl", "delivered"}
        with suppress(OSError):
            for name in set(os.listdir(self.path)) - keep:
                with suppress(OSError):
                    os.unlink(os.path.join(self.path, name))
            os.rmdir(self.path)


def folders(spool: str) -> list[Folder]:
    """The runs in a spool, oldest first."""
    found = []
    with suppress(OSError):
        for name in os.listdir(spool):
            with suppress(OSError):
                found.append((os.stat(os.path.join(spool, name, "meta.json")).st_mtime, name))
    return [Folder(os.path.join(spool, name)) for _, name in sorted(found) if not name.startswith(".")]
