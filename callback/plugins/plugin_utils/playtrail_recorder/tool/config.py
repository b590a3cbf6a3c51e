"""Finds the settings that Ansible would use from this folder."""

from __future__ import annotations

import os
import tempfile

from ..settings import Settings
from ..spool.home import is_private, nearest_existing, own_home, temporary_home


def config_file() -> str | None:
    named = os.path.expanduser(os.environ.get("ANSIBLE_CONFIG", ""))
    # Ansible ignores the file of a folder that anyone can write.
    is_open_to_all = os.stat(".").st_mode & 0o002
    candidates = (
        os.path.join(named, "ansible.cfg") if os.path.isdir(named) else named,
        "" if is_open_to_all else "ansible.cfg",
        os.path.expanduser("~/.ansible.cfg"),
        "/etc/ansible/ansible.cfg",
    )
    return next((os.path.abspath(path) for path in candidates if os.path.isfile(path)), None)


def can_write(path: str) -> bool:
    """Or could make it."""
    try:
        os.rmdir(tempfile.mkdtemp(prefix=".", dir=nearest_existing(path)))
    except OSError:
        return False
    return True


def spools(settings: Settings) -> list[str]:
    """Where the callback puts runs when it is started from here."""
    spool = os.path.join(own_home(settings), "spool")
    falls_back = not can_write(spool) and is_private(temporary_home())
    return [spool, os.path.join(temporary_home(), "spool")] if falls_back else [spool]
