"""How far a spool has been delivered, and which of its events the server must therefore have."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress

from .folder import Folder, private
from .ranges import Ranges

SEQ = re.compile(rb'"seq": ?(\d{1,15})')
PROGRESS = re.compile(rb'"type": ?"progress"')
# The envelope comes first in each line.
ENVELOPE_BYTES = 200
BATCH_EVENTS = 2000


def seq_of(line: bytes) -> int:
    """0 for a damaged line."""
    found = SEQ.search(line, 0, ENVELOPE_BYTES)
    return int(found[1]) if found else 0


def is_progress(line: bytes) -> bool:
    return PROGRESS.search(line, 0, ENVELOPE_BYTES) is not None


class Cursor:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.offset = folder.sent()
        self.acknowledged = Ranges()
        self._rejected: set[int] = set()
        with suppress(OSError), open(folder.rejected, "rb") as file:
            self._rejected = {hash(line) for line in file}
        # An earlier process may have sent the start, to a server that has lost it since.
        with suppress(OSError), open(folder.events, "rb") as file:
            while file.tell() < self.offset and (line := file.readline()):
                self.acknowledge([] if self.was_rejected(line) else [line])

    def read(self, max_bytes: int) -> list[bytes]:
        """The next whole lines: at least one if there is any."""
        lines: list[bytes] = []
        size = 0
        with open(self._folder.events, "rb") as file:
            file.seek(self.offset)
            for line in file:
                size += len(line)
                if not line.endswith(b"\n") or len(lines) == BATCH_EVENTS or (lines and size > max_bytes):
                    break
                lines.append(line)
        return lines

    def advance(self, lines: list[bytes]) -> None:
        self.offset += sum(map(len, lines))
        self._folder.note("sent", str(self.offset))

    def acknowledge(self, lines: Iterable[bytes]) -> None:
        for seq in filter(None, map(seq_of, lines)):
            self.acknowledged.add(seq)

    def rewind(self) -> None:
        self.offset = 0
        self.acknowledged = Ranges()
        self._folder.note("sent", "0")

    def was_rejected(self, line: bytes) -> bool:
        return bool(self._rejected) and hash(line) in self._rejected

    def reject(self, line: bytes) -> None:
        if not self.was_rejected(line):
            with open(self._folder.rejected, "ab", opener=private) as file:
                file.write(line)
            self._rejected.add(hash(line))
