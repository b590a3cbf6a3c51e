"""The one way into the spool. Whatever can hold a secret passes the redactor here."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from .learning.secrets import Secrets
from .plain import plain
from .sources import Sources
from .spool.folder import now
from .spool.writer import Writer

WITHHELD = "[not recorded: it could not be checked for secrets]"


def _withheld(value: Any) -> Any:
    return {"not_recorded": WITHHELD} if isinstance(value, dict) else [] if isinstance(value, list) else WITHHELD


class Journal:
    def __init__(self, writer: Writer, secrets: Secrets, sources: Sources) -> None:
        self.writer = writer
        self._secrets = secrets
        self._sources = sources
        self._files: set[str] = set()
        self._held: list[str] = []

    def redacted(self, value: Any, *, written: Any = None) -> Any:
        """If the value cannot be checked, what was `written` in the source takes its place, or else a note."""
        try:
            return self._secrets.redact(plain(value))[0]
        except Exception as error:
            self._secrets.failed(error)
        with suppress(Exception):
            if written:
                return self._secrets.redact(plain(written), literal=True)[0]
        return _withheld(value)

    def emit(self, kind: str, safe: dict[str, Any], risky: dict[str, Any] | None = None, at: int = 0) -> bytes:
        """`safe` fields are numbers, statuses, hosts, paths, and what has been through `redacted`."""
        fields = {name: self.redacted(value) for name, value in (risky or {}).items()}
        return self.writer.append(kind, at or now(), {**safe, **fields})

    def result(self, safe: dict[str, Any], content: dict[str, Any], retries: list[dict[str, Any]], at: int) -> None:
        try:
            content, exposed = self._secrets.redact(content)
            fields = {**safe, "content": content}
            for retry in retries:
                content, more = self._secrets.redact(retry["content"])
                fields.setdefault("retries", []).append({"at": retry["at"], "content": content})
                exposed |= more
            if exposed:
                fields["exposed"] = sorted(exposed)
        except Exception as error:
            self.bare_result(safe, at, error)
        else:
            self.writer.append("result", at, fields)

    def bare_result(self, safe: dict[str, Any], at: int, error: Exception) -> None:
        self._secrets.failed(error)
        self.writer.append("result", at, {**safe, "content": _withheld({}), "loop": False})

    def file(self, path: str) -> None:
        """Holds a file until the next task, by when Ansible has loaded the vaults whose secrets it may repeat."""
        if path not in self._files:
            self._files.add(path)
            self._held.append(path)

    def release_files(self) -> None:
        while self._held:
            self._write_file(self._held.pop(0))

    def _write_file(self, path: str) -> None:
        try:
            text = self._sources.content(path)
            content = text and self._secrets.redact(text)[0]
        except Exception as error:
            self._secrets.failed(error)
            content = None
        self.writer.append("file", now(), {"path": path, "content": content})
