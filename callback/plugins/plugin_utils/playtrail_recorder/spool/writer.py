"""Appends a run's events to its spool folder. One write an event, so that a killed run loses nothing."""

from __future__ import annotations

import fcntl
import json
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .folder import FORMAT_VERSION, Folder, event_line, folders, private
from .limits import MAX_EVENT_BYTES, MEGABYTE, shortened

SPOOL_FULL = {"not_recorded": "the spool had reached its size cap"}
# What takes the place of an event's bulk once the spool is full.
WITHOUT_BULK: dict[str, dict[str, Any]] = {
    "result": {"content": SPOOL_FULL, "retries": [], "loop": False},
    "file": {"content": None},
    "record": {"value": SPOOL_FULL},
}


def _size(spool: str) -> int:
    total = 0
    for folder in folders(spool):
        with suppress(OSError):
            total += os.stat(folder.events).st_size
    return total


class Writer:
    def __init__(self, home: str, meta: dict[str, Any], cap_mb: float, warn: Callable[[str], None]) -> None:
        spool = os.path.join(home, "spool")
        self.folder = Folder(os.path.join(spool, str(uuid.uuid4())))
        self._warn = warn
        self._cap_mb = cap_mb
        self._room = cap_mb * MEGABYTE - _size(spool)
        self._seq = 0
        self._written = 0
        for path in (home, spool, self.folder.path):
            os.makedirs(path, mode=0o700, exist_ok=True)
        try:
            self._file = private(self.folder.events, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
            with suppress(OSError):
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.folder.write("meta.json", json.dumps({"v": FORMAT_VERSION, "pid": os.getpid(), **meta}))
        except OSError:
            self.folder.remove()
            raise

    def append(self, kind: str, at: int, fields: dict[str, Any]) -> bytes:
        self._seq += 1
        line = event_line(self.folder.run, self._seq, at, kind, fields)
        if len(line) > MAX_EVENT_BYTES:
            line = event_line(self.folder.run, self._seq, at, kind, shortened(fields))
        excess = self._written + len(line) - self._room
        if excess > 0 and not kind.startswith("run."):
            self._warn(
                f"The spool {os.path.dirname(self.folder.path)} has reached its cap of {self._cap_mb:g} MB "
                "(spool_max_mb), so this run is not recorded in full. `playtrail spool flush` empties it."
            )
            bare = {key: value for key, value in fields.items() if key != "facts"}
            line = event_line(self.folder.run, self._seq, at, kind, {**bare, **WITHOUT_BULK.get(kind, {})})
            # Statuses may use a tenth more.
            if self._written + len(line) - self._room > self._cap_mb * MEGABYTE / 10:
                return line
        self._write(line)
        return line

    def _write(self, line: bytes) -> None:
        try:
            done = 0
            while done < len(line):
                done += os.write(self._file, line[done:])
            self._written += done
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._file, self._written)
            self._warn(f"Cannot write to the spool {self.folder.path} ({error.strerror}), so this run has gaps.")

    def close(self) -> None:
        with suppress(OSError):
            fcntl.flock(self._file, fcntl.LOCK_UN)
        os.close(self._file)
