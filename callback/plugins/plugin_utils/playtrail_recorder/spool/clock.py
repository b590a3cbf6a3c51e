"""The time of a run's events: the wall clock at its start, carried on by a clock that nobody can set."""

from __future__ import annotations

import time
from typing import Any

from .machine import boot_id

# Both are the same in every process. The first also counts while the machine sleeps.
STEADY = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


class Clock:
    def __init__(self, offset: float | None = None) -> None:
        self.offset = time.time() - time.clock_gettime(STEADY) if offset is None else offset

    def now(self) -> int:
        """Milliseconds since 1970."""
        return int((self.offset + time.clock_gettime(STEADY)) * 1000)

    def to_meta(self) -> dict[str, Any]:
        return {"clock": self.offset, "boot": boot_id()}

    @classmethod
    def from_meta(cls, meta: dict[str, Any]) -> Clock:
        """After a reboot, or on another machine, only the wall clock is left."""
        same_boot = boot_id() and meta.get("boot") == boot_id()
        return cls(meta["clock"]) if same_boot and isinstance(meta.get("clock"), float) else cls()
