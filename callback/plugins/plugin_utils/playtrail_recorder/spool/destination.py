"""Where a run goes, and with what credentials."""

from __future__ import annotations

from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit


class Destination(NamedTuple):
    url: str
    timeout: float = 30
    insecure: bool = False
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    token_file: str | None = None
    token: str | None = None
    username: str | None = None
    password: str | None = None

    def public(self) -> dict[str, Any]:
        """What the spool may remember."""
        return {key: value for key, value in self._asdict().items() if key not in CREDENTIALS}


CREDENTIALS = ("token", "username", "password")


def destination(settings: dict[str, Any]) -> Destination | None:
    """Credentials written into the URL are moved out of it, since the URL is stored and shown."""
    given = {key: value for key, value in settings.items() if key in Destination._fields and value not in (None, "")}
    if not given.get("url", "").strip():
        return None
    url = given["url"].strip()
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    if parts.username is not None:
        given.setdefault("username", unquote(parts.username))
        given.setdefault("password", unquote(parts.password or ""))
    scheme, separator, rest = url.rpartition("://")
    given["url"] = scheme + separator + rest.rpartition("@")[2].rstrip("/")
    return Destination(**given)
