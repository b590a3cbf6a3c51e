"""The companion's life: handles Ansible's messages in order, then waits for its senders."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from typing import Any

from ..recording.errors import fault_warning
from ..secrets.redaction.spans import replace
from ..secrets.store import Secrets
from ..settings import Settings
from ..spool.clock import Clock
from ..spool.folder import Folder
from ..spool.writer import Writer
from .inbox import Inbox
from .journal import Journal
from .learner import Learner
from .outbox import Outbox
from .replies import Replies

RENEW_SECONDS = 30


class Companion:
    def __init__(self, inbox: Inbox, settings: Settings, home: str) -> None:
        self._inbox = inbox
        self._settings = settings
        self._replies = Replies()
        self._secrets = Secrets(settings, self._replies.about("redaction"))
        self._learner = Learner(settings, self._secrets, home, self._replies.working)
        self._outbox = Outbox(settings, self._replies)
        self._journal: Journal | None = None
        self._early_notices: list[tuple[Any, ...]] = []
        self._replies.redact = self._without_known_secrets

    def _without_known_secrets(self, text: str) -> str:
        spans = self._secrets.known.find(text)
        return replace(text, [span for span in spans if span.secret and not span.secret.looks_ordinary])

    def _open_run(self, path: str, meta: dict[str, Any], offset: float, unrecorded: list[str], cached: bool) -> None:
        clock, warn = Clock(offset), self._replies.about("spool")
        meta = {**meta, **clock.to_meta(), "pid": self._inbox.ansible_pid, "companion": os.getpid()}
        try:
            writer = Writer(Folder(path), meta, self._settings.spool_max_mb, warn)
        except OSError as error:
            warn(f"This run is not recorded: cannot write to the spool {path} ({error.strerror}).")
            return
        self._learner.has_fact_cache = cached
        sender = self._outbox.follow(writer.folder, clock)
        self._journal = Journal(self._settings, self._secrets, self._learner, writer, clock, sender, unrecorded)

    def _adopt_run(self, path: str, offset: float, fields: dict[str, Any]) -> None:
        """Ends the run of a companion that has died."""
        folder, clock = Folder(path), Clock(offset)
        if os.path.exists(folder.events):
            unspooled = folder.end_abandoned(clock.now(), fields, after_gap=True)
            if sender := self._outbox.follow(folder, clock):
                sender.end(unspooled)

    def _handle(self, kind: str, details: list[Any]) -> None:
        if kind == "open_run":
            self._open_run(*details)
        elif kind == "adopt_run":
            self._adopt_run(*details)
        elif kind == "notice" and not self._journal:
            self._early_notices.append(tuple(details))
        if learn := getattr(self._learner, f"on_{kind}", None):
            self._learner.guarded(learn, *details)
        if (journal := self._journal) and (record := getattr(journal, f"on_{kind}", None)):
            if kind == "end_run":
                self._journal = None
            record(*details)
            while kind == "start_run" and self._early_notices:
                journal.on_notice(*self._early_notices.pop(0))

    def _guarded(self, step: Callable[..., None], *arguments: Any) -> None:
        try:
            step(*arguments)
        except Exception as error:
            self._replies.warn("fault", fault_warning(error))

    def run(self) -> None:
        renewed, interval = time.monotonic(), min(RENEW_SECONDS, self._settings.heartbeat)
        while True:
            (kind, *details), size = self._inbox.take(0)
            if kind == "idle":
                (kind, *details), size = self._inbox.take(interval)
                self._replies.idle()
            if kind in ("close", "killed"):
                break
            self._replies.working(size)
            self._guarded(self._handle, kind, details)
            if self._journal and time.monotonic() - renewed >= interval:
                renewed = time.monotonic()
                self._journal.writer.renew()
        if self._journal:
            self._guarded(self._journal.interrupt)
        self._replies.say("spooled")
        self._outbox.finish(ansible_waits=kind == "close")


def follow(home: str) -> None:
    inbox = Inbox(sys.stdin.fileno())
    orders, _ = inbox.take(None)
    if len(orders) == 3:
        inbox.ansible_pid, values, libraries = orders
        # For PyYAML and cryptography, which Ansible depends on.
        sys.path += libraries
        Companion(inbox, Settings(**values), home).run()
    # Other threads may hang in a request.
    os._exit(0)
