"""The callback's side of the sender: starts the process, and at the end waits for it a bounded time."""

from __future__ import annotations

import json
import os
import select
import socket
import subprocess
import sys
import time
from contextlib import suppress

from .destination import Destination
from .folder import Folder

ENTRY = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "__main__.py")


class Link:
    def __init__(self, folder: Folder, to: Destination | None, heartbeat: float) -> None:
        self._folder = folder
        self._to = to
        self._socket, theirs = socket.socketpair()
        self._socket.settimeout(1)
        with theirs:
            # Its own session and none of Ansible's streams: Ctrl-C spares it, and `| cat` does not wait for it.
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", ENTRY, "follow", folder.path],
                stdin=theirs.fileno(),
                stdout=theirs.fileno(),
                stderr=subprocess.DEVNULL,
                cwd="/",
                start_new_session=True,
            )
        # Credentials travel here, where neither `ps` nor the disk sees them.
        orders = {"pid": os.getpid(), "heartbeat": heartbeat, "to": to._asdict() if to else None}
        self._socket.sendall(json.dumps(orders).encode() + b"\n")

    def end(self, last_event: bytes) -> None:
        """Hands over the last event too, in case the disk had no room for it."""
        with suppress(OSError):
            self._socket.sendall(last_event if len(last_event) < 4096 else b"\n")
            self._socket.shutdown(socket.SHUT_WR)

    def wait(self, deadline: float) -> str | None:
        """Returns a warning if the run is not all on the server."""
        if not self._to:
            return None
        answer, stopped = b"", False
        with suppress(OSError), self._socket:
            while not stopped and select.select([self._socket], [], [], max(0, deadline - time.monotonic()))[0]:
                chunk = self._socket.recv(65536)
                answer, stopped = answer + chunk, not chunk
        self._process.poll()
        unanswered = "the sender was stopped" if stopped else "the server has not answered in time"
        report = json.loads(answer) if answer.endswith(b"\n") else {"error": self._folder.read("error") or unanswered}
        if report["error"]:
            return (
                f"This run has not reached {self._to.url}: {report['error']}. It is kept in the spool "
                f"{self._folder.path}; the next run or `playtrail spool flush` delivers it."
            )
        if rejections := report["rejections"]:
            more = ", and others too" if len(rejections) > 1 else ""
            return (
                f"The run is recorded, but {rejections[0]}{more}. What it refused is kept in {self._folder.rejected}."
            )
        return None
