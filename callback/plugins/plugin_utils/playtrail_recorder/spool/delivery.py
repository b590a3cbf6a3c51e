"""Delivers one spool folder, batch by batch. The server ignores repeats, so when in doubt a batch is sent again."""

from __future__ import annotations

import json
from contextlib import suppress

from .client import Client, Reply, Undelivered
from .folder import Folder, event_line, now, private

BATCH_BYTES = 2 * 1024 * 1024
BATCH_EVENTS = 2000


def _accepted(reply: Reply) -> bool:
    return reply.status == 200 and isinstance(reply.field("accepted"), int)


def _stand_in(line: bytes, why: str) -> bytes | None:
    """A refused event without its bulk, so that the run still has the status."""
    with suppress(ValueError, AttributeError, KeyError):
        event = json.loads(line)
        kind = event["type"]
        bulk = ("content", "retries", "loop", "facts", "arguments", "stats", "error")
        bare = {key: value for key, value in event.items() if key not in bulk}
        if kind in ("result", "file"):
            bare["content"] = {"not_recorded": why} if kind == "result" else None
        if bare != event:
            return event_line(event["run"], event["seq"], event["at"], kind, bare)
    return None


class Delivery:
    def __init__(self, folder: Folder, client: Client) -> None:
        self.folder = folder
        self.rejections: list[str] = []
        self._client = client
        self.sent = folder.sent()
        self._batch_bytes = BATCH_BYTES
        self._restarted = False
        self._id: int | None = None

    def _read(self) -> list[bytes]:
        lines: list[bytes] = []
        size = 0
        with open(self.folder.events, "rb") as file:
            file.seek(self.sent)
            for line in file:
                size += len(line)
                if not line.endswith(b"\n") or len(lines) == BATCH_EVENTS or (lines and size > self._batch_bytes):
                    break
                lines.append(line)
        return lines

    def _advance(self, lines: list[bytes]) -> None:
        self.sent += sum(map(len, lines))
        self.folder.note("sent", str(self.sent))

    def _post(self, lines: list[bytes]) -> Reply:
        body = b"".join(lines)
        try:
            reply = self._client.post_events(body)
        except Undelivered as problem:
            # A proxy may hang up on a large body before its 413 can be read.
            if problem.passing and len(lines) > 1:
                self._batch_bytes = max(65536, len(body) // 2)
            elif problem.passing and len(body) > 65536 and self._refuses_twice(body):
                return Reply(413, None, None)
            raise
        if _accepted(reply) and self._id is None:
            with suppress(LookupError, TypeError):
                self._id = reply.field("runs")[0]["id"]
                self.folder.note("id", str(self._id))
        return reply

    def _refuses_twice(self, body: bytes) -> bool:
        """Whether a server that takes small requests hangs up on this one again."""
        self.heartbeat()
        try:
            return self._client.post_events(body).status == 413
        except Undelivered as problem:
            self.heartbeat()
            return problem.passing

    def _set_aside(self, line: bytes, why: str) -> None:
        if stand_in := _stand_in(line, why):
            reply = self._post([stand_in])
            if not _accepted(reply) and reply.status not in (400, 413):
                raise reply.problem()
        with open(self.folder.rejected, "ab", opener=private) as file:
            file.write(line)
        self.rejections.append(why)
        self._advance([line])

    def step(self) -> bool:
        """Sends one batch, or learns how to. False when no whole line waits."""
        lines = self._read()
        if not lines:
            return False
        reply = self._post(lines)
        code, number = reply.field("code"), reply.field("line")
        if _accepted(reply):
            self._advance(lines)
            self._restarted = False
        elif reply.status == 413 and len(lines) > 1:
            self._batch_bytes = sum(map(len, lines)) // 2
        elif reply.status == 413:
            # A proxy that refuses everything is no reason to give up on any event.
            self.heartbeat()
            self._set_aside(lines[0], f"the server refused an event of {len(lines[0]):,} bytes as too large (HTTP 413)")
            self._batch_bytes = BATCH_BYTES
        elif reply.status == 400 and code == "invalid_event" and number in range(1, len(lines) + 1):
            self._send_up_to(lines, number - 1, f"the server refused an event ({reply.field('detail')})")
        elif reply.status == 409 and code == "unknown_run" and self.sent and not self._restarted:
            self.sent, self._restarted, self._id = 0, True, None
        else:
            raise reply.problem()
        return True

    def _send_up_to(self, lines: list[bytes], bad: int, why: str) -> None:
        if bad:
            reply = self._post(lines[:bad])
            if not _accepted(reply):
                raise reply.problem()
            self._advance(lines[:bad])
        self._set_aside(lines[bad], why)

    def heartbeat(self) -> None:
        reply = self._client.post_events(event_line(self.folder.run, 0, now(), "heartbeat", {}))
        if not _accepted(reply) and reply.field("code") != "unknown_run":
            raise reply.problem()

    def finish(self, unspooled_end: bytes | None) -> None:
        """For a run that has ended and has no line left to send."""
        if unspooled_end and not _accepted(reply := self._post([unspooled_end])):
            raise reply.problem()
        self.folder.remove()
