"""The companion's senders, one for each run, and how long they go on after Ansible."""

from __future__ import annotations

import os
import time
from typing import TYPE_CHECKING

from ..settings import Settings
from ..spool.clock import Clock
from ..spool.destination import destination
from ..spool.folder import Folder
from .replies import Replies

if TYPE_CHECKING:
    from ..spool.sender import Sender

# Python needs a moment to exit, and that counts towards the wait.
EXIT_MARGIN = 0.75


class Outbox:
    def __init__(self, settings: Settings, replies: Replies) -> None:
        self._settings = settings
        self._replies = replies
        self._to = destination(vars(settings))
        self._senders: list[Sender] = []

    def follow(self, folder: Folder, clock: Clock) -> Sender | None:
        if not self._to:
            return None
        # HTTP and TLS take longer to import than all the rest.
        from ..spool.sender import Sender

        # By default a server that is down costs Ansible no time. Whoever raises the wait has no spool to fall back on.
        persistent = self._settings.exit_wait > Settings().exit_wait
        self._senders.append(Sender(folder, self._to, clock, self._settings.heartbeat, persistent=persistent))
        self._senders[-1].start()
        return self._senders[-1]

    def _warn(self, sender: Sender) -> None:
        folder, rejections = sender.folder, sender.rejections
        if not sender.delivered and (os.path.exists(folder.events) or sender.error):
            cause = sender.error or folder.read("error") or "the server has not answered in time"
            folder.note("error", cause)
            self._replies.warn(
                "spool",
                f"This run has not reached {sender.url}: {cause}. It is kept in the spool {folder.path}; "
                "the next run or `playtrail spool flush` delivers it.",
            )
        elif rejections:
            more = ", and others too" if len(rejections) > 1 else ""
            text = f"The run is recorded, but {rejections[0]}{more}. What it refused is kept in {folder.rejected}."
            self._replies.warn("spool", text)

    def finish(self, *, ansible_waits: bool) -> None:
        wait = self._settings.exit_wait
        deadline = time.monotonic() + max(wait - EXIT_MARGIN, wait / 2)
        for sender in self._senders:
            sender.deadline = deadline
        for sender in self._senders:
            sender.join(max(0, deadline - time.monotonic()))
            self._warn(sender)
            if self._settings.print_link and (link := sender.link):
                self._replies.say("link", link)
        # Outliving Ansible leaves a zombie in a container without an init, so a server that only hangs is not worth it.
        worth_it = [sender for sender in self._senders if sender.answered or not wait or not ansible_waits]
        if any(sender.is_alive() for sender in worth_it):
            self._replies.say("detached")
        for sender in worth_it:
            sender.join_while_progressing()
