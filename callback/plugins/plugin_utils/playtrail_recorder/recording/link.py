"""Ansible's side of the companion: starts the process, passes on its warnings, and waits for it a bounded time."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from typing import Any

from ..settings import Settings
from .messages import Messages
from .pipe import STALL_SECONDS, Pipe

ENTRY = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "__main__.py")
# The companion keeps to `exit_wait` itself. This is for one that has stalled.
GRACE_SECONDS = 2
STOPPED = "The rest of this run is not recorded, because Playtrail's companion process has stopped."

# Companions that still deliver. In a process that runs many playbooks, they would otherwise stay as zombies.
_detached: list[subprocess.Popen[bytes]] = []


class Link:
    def __init__(self, settings: Settings, home: str, messages: Messages) -> None:
        _detached[:] = [process for process in _detached if process.poll() is None]
        self.pipe = Pipe()
        self._settings = settings
        self._messages = messages
        self._unread = b""
        self._said: set[str] = set()
        self._patience = float(STALL_SECONDS)
        flags = ["-I", "-S", "-B"] if sys.dont_write_bytecode else ["-I", "-S"]
        try:
            # Its own session and none of Ansible's streams: Ctrl-C spares it, and `| cat` does not wait for it.
            self._process = subprocess.Popen(
                [sys.executable, *flags, ENTRY, "follow", home],
                stdin=self.pipe.reader,
                stdout=self.pipe.reply_writer,
                stderr=subprocess.DEVNULL,
                cwd="/",
                start_new_session=True,
            )
        except OSError:
            self.pipe.close()
            raise
        finally:
            os.close(self.pipe.reply_writer)
        # Credentials travel here, where neither `ps` nor the disk sees them.
        libraries = [str(path) for path in sys.path if os.path.isabs(path)]
        self.pipe.send(os.getpid(), vars(settings), libraries)

    def _listen(self, seconds: float) -> bool:
        """Whether the companion wrote anything within that time."""
        data = self.pipe.receive(seconds)
        if data == b"":
            self._said.add("exited")
        *lines, self._unread = (self._unread + (data or b"")).split(b"\n")
        for line in lines:
            kind, *details = json.loads(line)
            self._said.add(kind)
            if kind == "warning":
                self._messages.warn(*details)
            elif kind == "link":
                self._messages.link(*details)
            elif kind == "working":
                self._patience = STALL_SECONDS + details[0]
        return bool(data)

    def check(self) -> bool:
        """Shows the warnings so far. False, after one more, if the companion has died or stalled."""
        while self._listen(0):
            pass
        if not self.pipe.is_broken():
            return True
        # A stalled one must not wake up later and take the lost messages for a killed Ansible.
        self._process.kill()
        self._messages.warn("companion", STOPPED)
        return False

    def send(self, *message: Any) -> None:
        self.pipe.send(*message)

    def close(self) -> None:
        """Waits for the spool as long as the companion works on it, and for the server at most `exit_wait`."""
        try:
            self.send("close")
            while "spooled" not in self._said and self._listen(self._patience):
                pass
            deadline = time.monotonic() + self._settings.exit_wait + GRACE_SECONDS
            while "spooled" in self._said and "detached" not in self._said:
                if not self._listen(deadline - time.monotonic()):
                    break
            if "spooled" not in self._said:
                self._messages.warn("companion", STOPPED)
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Collects a companion that has exited: in a container without an init, nobody else would."""
        self._listen(0)
        self.pipe.close()
        if "exited" in self._said:
            self._process.wait()
        else:
            _detached.append(self._process)

    def kill(self) -> None:
        self._process.kill()
        self._listen(GRACE_SECONDS)
        self.abandon()
