"""What the companion writes back to Ansible: one line of JSON each."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..secrets.limits import MEGABYTE

SIGN_OF_LIFE_SECONDS = 1
SECONDS_PER_MEGABYTE = 3


class Replies:
    def __init__(self) -> None:
        # Ansible reads only between tasks, and may be dead.
        os.set_blocking(1, False)
        self.redact: Callable[[str], str] = str
        self._warned: set[str] = set()
        self._last_sign = time.monotonic()

    def say(self, *reply: Any) -> None:
        with suppress(OSError):
            os.write(1, json.dumps(reply).encode() + b"\n")

    def warn(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            with suppress(Exception):
                text = self.redact(text)
            self.say("warning", topic, text)

    def about(self, topic: str) -> Callable[[str], None]:
        return lambda text: self.warn(topic, text)

    def idle(self) -> None:
        self._last_sign = time.monotonic()

    def working(self, size: int = 0) -> None:
        """Tells an Ansible that waits for the spool to keep waiting, and longer ahead of a large message."""
        if size > MEGABYTE or time.monotonic() - self._last_sign > SIGN_OF_LIFE_SECONDS:
            self._last_sign = time.monotonic()
            self.say("working", SECONDS_PER_MEGABYTE * size // MEGABYTE)
