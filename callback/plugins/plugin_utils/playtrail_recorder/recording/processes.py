"""What other processes say: `git`, and the ones that started this Ansible."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterator
from contextlib import suppress

COMMAND_SECONDS = 2


def output_of(*command: str) -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=COMMAND_SECONDS)
        if done.returncode == 0:
            return done.stdout.decode(errors="replace").strip()
    return None


def _read(pid: int, name: str) -> str:
    try:
        with open(f"/proc/{pid}/{name}", encoding="utf-8", errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""


def _parent_and_words(pid: int) -> tuple[int, list[str]]:
    if os.path.isdir("/proc/self"):
        status = _read(pid, "stat").rpartition(") ")[2].split()
        return int(status[1]) if status else 0, _read(pid, "cmdline").split("\0")
    parent, *words = (output_of("ps", "-ww", "-o", "ppid=,args=", "-p", str(pid)) or "0").split()
    return int(parent), words


def _ancestors() -> Iterator[tuple[int, str]]:
    """Each one's process id, and the script's name if it is a Python program."""
    pid = os.getppid()
    while pid > 0:
        parent, words = _parent_and_words(pid)
        names = [os.path.basename(word) for word in words[:4] if not word.startswith("-")]
        # On Linux, a script that was started by its own name is its process's first word only after its interpreter.
        yield pid, names[1] if len(names) > 1 and names[0].lower().startswith("python") else ""
        pid = parent


def started_by_pull() -> bool:
    """`ansible-pull` leaves no trace but being the parent."""
    return next(_ancestors(), (0, ""))[1] == "ansible-pull"


def handed_down_environment() -> dict[str, str] | None:
    """None unless a task of another Ansible started this one. Else the variables that this one has and that lacked."""
    for pid, script in _ancestors():
        if script in ("ansible-playbook", "ansible"):
            outer = set(_read(pid, "environ").split("\0"))
            new = {name: value for name, value in os.environ.items() if f"{name}={value}" not in outer}
            return new if len(outer) > 1 else {}
    return None
