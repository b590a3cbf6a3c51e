"""Whether a spooled run is still being written. db/write/spool-liveness.ts has the same rule and the same tests."""

from __future__ import annotations

import os
from typing import Any

# A live run renews its file's modification time every 30 seconds.
MAX_QUIET_SECONDS = 600
# A machine may sleep for days in the middle of a run. After this long, the process id has gone to another program.
MAX_ASLEEP_SECONDS = 7 * 86400


def boot_id() -> str:
    try:
        with open("/proc/sys/kernel/random/boot_id", encoding="ascii") as file:
            return file.read().strip()
    except OSError:
        return ""


def machine_id() -> str:
    """Equal for two processes only if a process id means the same to both. Containers and NFS share spools."""
    try:
        namespace = os.readlink("/proc/self/ns/pid")
    except OSError:
        namespace = ""
    return f"{os.uname().nodename} {boot_id()} {namespace}"


def _exists(pid: Any) -> bool:
    if not isinstance(pid, int) or pid <= 0:
        return False
    try:
        os.kill(pid, 0)
    except PermissionError:
        return True
    except (OSError, OverflowError):
        return False
    return True


def is_alive(meta: dict[str, Any], quiet_seconds: float) -> bool:
    """Spools of release 0.2 and earlier do not name their machine, so either sign of life counts for them."""
    running = quiet_seconds < MAX_ASLEEP_SECONDS and (_exists(meta.get("pid")) or _exists(meta.get("companion")))
    renewed = quiet_seconds < MAX_QUIET_SECONDS
    if "machine" not in meta:
        return running or renewed
    return running if meta["machine"] == machine_id() else renewed
