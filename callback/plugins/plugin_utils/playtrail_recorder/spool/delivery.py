"""Delivers one spool folder, batch by batch. The server ignores repeats, so when in doubt a batch is sent again."""

from __future__ import annotations

import json
from contextlib import suppress

from .client import Client, Reply, Undelivered
from .clock import Clock
from .cursor import Cursor, is_progress, seq_of
from .folder import Folder, event_line
from .ranges import Ranges

BATCH_BYTES = 2 * 1024 * 1024
SMALLEST_BATCH_BYTES = 65536
MAX_REWINDS = 3


def _accepted(reply: Reply) -> bool:
    return reply.status == 200 and isinstance(reply.field("accepted"), int)


def _stand_in(line: bytes, why: str) -> bytes | None:
    """A refused event without its bulk, so that the run still has the status."""
    with suppress(ValueError, AttributeError, KeyError):
        event = json.loads(line)
        kind = event["type"]
        bulk = ("content", "retries", "inputs", "loop", "facts", "arguments", "stats", "error")
        bare = {key: value for key, value in event.items() if key not in bulk}
        if kind in ("result", "progress", "file"):
            bare["content"] = None if kind == "file" else {"not_recorded": why}
        if bare != event:
            return event_line(event["run"], event["seq"], event["at"], kind, bare)
    return None


class Delivery:
    def __init__(self, folder: Folder, client: Client, clock: Clock | None = None) -> None:
        self.folder = folder
        self.cursor = Cursor(folder)
        self.rejections: list[str] = []
        self.deleted = False
        """The run was deleted on the server, which wants no more of it."""
        self._client = client
        self._clock = clock or Clock.from_meta(folder.meta())
        self._batch_bytes = BATCH_BYTES
        self.run_id: int | None = None
        self._received: Ranges | None = None
        """What the server had at its last reply. None before that, and for a server that does not say."""
        self._rewinds: list[int] = []
        """The events that were sent again, and that the server still lacks."""
        self._answered = False
        self._takes_progress = True

    def _post(self, body: bytes) -> Reply:
        reply = self._client.post_events(body, self._clock.now())
        if _accepted(reply):
            self._answered = True
            with suppress(LookupError, TypeError, ValueError, AttributeError):
                [receipt] = reply.field("runs")
                self.deleted = receipt.get("deleted") is True
                self._received = Ranges(receipt["received"]) if "received" in receipt else None
                if receipt["id"] != self.run_id:
                    self.run_id = receipt["id"]
                    self.folder.note("id", str(self.run_id))
        return reply

    def _post_lines(self, lines: list[bytes]) -> Reply:
        body = b"".join(lines)
        try:
            return self._post(body)
        except Undelivered as problem:
            # A proxy may hang up on a large body before its 413 can be read.
            if problem.cut_off and len(lines) > 1:
                self._batch_bytes = max(SMALLEST_BATCH_BYTES, len(body) // 2)
            elif problem.cut_off and len(body) > SMALLEST_BATCH_BYTES and self._refuses_twice(body):
                return Reply(413, None, None)
            raise

    def _refuses_twice(self, body: bytes) -> bool:
        """Whether a server that takes small requests hangs up on this one again."""
        self._ping()
        try:
            return self._post(body).status == 413
        except Undelivered as problem:
            self._ping()
            return problem.cut_off

    def _set_aside(self, line: bytes, why: str) -> None:
        if stand_in := _stand_in(line, why):
            reply = self._post(stand_in)
            if not _accepted(reply) and reply.status not in (400, 413):
                raise reply.problem()
        if not self.cursor.was_rejected(line):
            self.rejections.append(why)
        self.cursor.reject(line)

    def _is_wanted(self, line: bytes) -> bool:
        if self._received is not None and seq_of(line) in self._received:
            return False
        return self._takes_progress or not is_progress(line)

    def _rewind(self, missing: int) -> None:
        """The server lacks an event that it had acknowledged, as after a restore from a backup."""
        self._rewinds.append(missing)
        if self._rewinds.count(missing) > MAX_REWINDS:
            self._rewinds.clear()
            raise Undelivered(f"the server accepts event {missing} and does not keep it")
        self.cursor.rewind()

    def _check_receipt(self) -> None:
        if self._received is not None and not self.deleted:
            self._rewinds = [seq for seq in self._rewinds if seq not in self._received]
            missing = self.cursor.acknowledged.first_missing_from(self._received)
            if missing is not None:
                self._rewind(missing)

    def _run_is_unknown(self) -> None:
        self._received = None
        self._rewind(1)

    def _done_with(self, lines: list[bytes]) -> None:
        self.cursor.acknowledge(line for line in lines if self._takes_progress or not is_progress(line))
        self.cursor.advance(lines)

    def step(self) -> bool:
        """Sends one batch, or learns how to. False when no whole line waits."""
        lines = [] if self.deleted else self.cursor.read(self._batch_bytes)
        if not lines:
            return False
        wanted = list(filter(self._is_wanted, lines))
        reply = self._post_lines(wanted) if wanted else None
        if reply is None or _accepted(reply):
            self._done_with(lines)
            self._check_receipt()
        else:
            self._refused(reply, lines, wanted)
        return True

    def _refused(self, reply: Reply, lines: list[bytes], wanted: list[bytes]) -> None:
        code, number = reply.field("code"), reply.field("line")
        if reply.status == 413 and len(wanted) > 1:
            self._batch_bytes = sum(map(len, lines)) // 2
        elif reply.status == 413:
            # A proxy that refuses everything is no reason to give up on any event.
            self._ping()
            why = f"the server refused an event of {len(wanted[0]):,} bytes as too large (HTTP 413)"
            self._pass_over(lines, wanted[0], why)
            self._batch_bytes = BATCH_BYTES
        elif reply.status == 400 and code == "invalid_event" and number in range(1, len(wanted) + 1):
            if is_progress(wanted[number - 1]):
                # An older server does not know them, and the result has all that they say.
                self._takes_progress = False
            else:
                self._pass_over(lines, wanted[number - 1], f"the server refused an event ({reply.field('detail')})")
        elif reply.status == 409 and code == "unknown_run" and (self.cursor.offset or wanted != lines):
            self._run_is_unknown()
        else:
            raise reply.problem()

    def _pass_over(self, lines: list[bytes], bad: bytes, why: str) -> None:
        before = lines[: lines.index(bad)]
        if wanted := list(filter(self._is_wanted, before)):
            reply = self._post_lines(wanted)
            if not _accepted(reply):
                self._refused(reply, before, wanted)
                return
        self._done_with(before)
        self._set_aside(bad, why)
        self.cursor.advance([bad])
        self._check_receipt()

    def _ping(self) -> bool:
        """Whether the server knows the run."""
        reply = self._post(event_line(self.folder.run, 0, self._clock.now(), "heartbeat", {}))
        if not _accepted(reply) and reply.field("code") != "unknown_run":
            raise reply.problem()
        return _accepted(reply)

    def heartbeat(self) -> None:
        """Keeps a quiet run from expiring. If the server has lost events, `step` then sends them again."""
        if self.deleted:
            return
        if self._ping():
            self._check_receipt()
        elif self.cursor.offset:
            self._run_is_unknown()

    def finish(self, unspooled_end: bytes | None) -> None:
        """For a run that has ended: removes its spool, once the server has every line of it."""
        if not self._answered and self.cursor.offset:
            self.heartbeat()
        while self.step():
            pass
        if unspooled_end and not self.deleted:
            reply = self._post(unspooled_end)
            if reply.field("code") == "unknown_run" and self.cursor.offset:
                self._run_is_unknown()
            elif not _accepted(reply):
                raise reply.problem()
            self._check_receipt()
            if self.step():
                self.finish(unspooled_end)
                return
        self.folder.remove(keep_rejected=not self.deleted)
