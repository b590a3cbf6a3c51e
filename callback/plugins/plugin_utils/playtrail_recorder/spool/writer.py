"""Appends a run's events to its spool folder. One write an event, so that a killed run loses nothing."""

from __future__ import annotations

import fcntl
import json
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .folder import FORMAT_VERSION, Folder, event_line, folders, private
from .limits import MAX_EVENT_BYTES, MEGABYTE, shortened
from .machine import machine_id

SPOOL_FULL = {"not_recorded": "the spool had reached its size cap"}
# What takes the place of an event's bulk once the spool is full.
WITHOUT_BULK: dict[str, dict[str, Any]] = {
    "result": {"content": SPOOL_FULL, "retries": [], "loop": False, "inputs": None},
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
    def __init__(self, folder: Folder, meta: dict[str, Any], cap_mb: float, warn: Callable[[str], None]) -> None:
        self.folder = folder
        self._warn = warn
        self._cap_mb = cap_mb
        self._room = cap_mb * MEGABYTE - _size(os.path.dirname(folder.path))
        self._seq = 0
        self._written = 0
        self._discarding = False
        os.makedirs(folder.path, mode=0o700)
        try:
            self._file = private(folder.events, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
            # Senders of release 0.2 and earlier go by this lock alone.
            with suppress(OSError):
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            folder.write("meta.json", json.dumps({"v": FORMAT_VERSION, "machine": machine_id(), **meta}))
        except OSError:
            folder.remove()
            raise

    def append(self, kind: str, at: int, fields: dict[str, Any]) -> bytes | None:
        """Returns the line if the disk had no room for it."""
        if self._discarding:
            return None
        line = event_line(self.folder.run, self._seq + 1, at, kind, fields)
        if len(line) > MAX_EVENT_BYTES:
            line = event_line(self.folder.run, self._seq + 1, at, kind, shortened(fields))
        is_full = self._written + len(line) > self._room and not kind.startswith("run.")
        # The result repeats it, so leaving it out makes no gap.
        if is_full and kind == "progress":
            return None
        self._seq += 1
        if is_full:
            self._warn(
                f"The spool {os.path.dirname(self.folder.path)} has reached its cap of {self._cap_mb:g} MB "
                "(spool_max_mb), so this run is not recorded in full. `playtrail spool flush` empties it."
            )
            bare = {key: value for key, value in fields.items() if key != "facts"}
            line = event_line(self.folder.run, self._seq, at, kind, {**bare, **WITHOUT_BULK.get(kind, {})})
            # Statuses may use a tenth more.
            if self._written + len(line) - self._room > self._cap_mb * MEGABYTE / 10:
                return None
        return None if self._write(line) else line

    def _write(self, line: bytes) -> bool:
        try:
            done = 0
            while done < len(line):
                done += os.write(self._file, line[done:])
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._file, self._written)
            self._warn(f"Cannot write to the spool {self.folder.path} ({error.strerror}), so this run has gaps.")
            return False
        self._written += done
        return True

    def renew(self) -> None:
        """Shows other machines that the run is alive."""
        with suppress(OSError):
            os.utime(self.folder.events)

    def discard(self) -> None:
        """For a run that was deleted on the server."""
        if not self._discarding:
            self._discarding = True
            with suppress(OSError):
                os.ftruncate(self._file, 0)

    def close(self) -> None:
        os.close(self._file)
