"""Finds a folder for the spool that this user can write, and may."""

from __future__ import annotations

import os
import pwd
import stat
import tempfile

from ..settings import Settings


class NoHome(Exception):
    pass


def nearest_existing(path: str) -> str:
    while not os.path.exists(path):
        path = os.path.dirname(path)
    return path


def _owner(path: str) -> int:
    return os.stat(nearest_existing(path)).st_uid


def usual_home(settings: Settings) -> str:
    data = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    return os.path.abspath(settings.home or os.path.join(data, "playtrail"))


def own_home(settings: Settings) -> str:
    """Under `sudo -E`, HOME is still the user's. A folder that root made there would lock the user out."""
    home = usual_home(settings)
    if os.geteuid() != 0 or _owner(home) == 0:
        return home
    if settings.home and os.environ.get("SUDO_UID") != str(_owner(home)):
        return home
    return os.path.join(pwd.getpwuid(0).pw_dir, ".local/share/playtrail")


def temporary_home() -> str:
    return os.path.join(tempfile.gettempdir(), f"playtrail-{os.geteuid()}")


def is_private(folder: str) -> bool:
    """Anyone can make a folder of that name in /tmp, and put a spool in it that names their own server."""
    try:
        found = os.lstat(folder)
    except OSError:
        return False
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid() and not found.st_mode & 0o077


def _prepare(home: str) -> None:
    spool = os.path.join(home, "spool")
    os.makedirs(home, mode=0o700, exist_ok=True)
    os.makedirs(spool, mode=0o700, exist_ok=True)
    os.rmdir(tempfile.mkdtemp(prefix=".", dir=spool))


def writable_home(settings: Settings) -> tuple[str, str | None]:
    """The folder, and a warning if the user would look for the run elsewhere."""
    usual, home = usual_home(settings), own_home(settings)
    try:
        _prepare(home)
        why = f"{usual} belongs to another user"
    except OSError as error:
        why = f"cannot write to the spool in {home} ({error.strerror})"
        try:
            home = temporary_home()
            os.makedirs(home, mode=0o700, exist_ok=True)
            if not is_private(home):
                raise NoHome(f"{why}, and {home} is not this user's alone") from None
            _prepare(home)
        except OSError:
            raise NoHome(why) from None
    # A run on its way to a server is found there.
    is_quiet = home == usual or (settings.url and not settings.home)
    return home, None if is_quiet else f"This run is spooled in {home} instead: {why}."
