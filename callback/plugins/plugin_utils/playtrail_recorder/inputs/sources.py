"""Records the templates, copied files and inventories: a small text whole, and any other by its size and checksum."""

from __future__ import annotations

import hashlib
import os
import stat
from collections.abc import Callable
from itertools import islice
from typing import Any

from ..recording.sources import read_text
from ..secrets.learning.documents import is_ciphertext
from ..secrets.learning.files import Files
from ..secrets.limits import MAX_DOCUMENT_BYTES, MEGABYTE
from ..secrets.redaction.words import is_plain
from .templates import MARKER

MAX_TEXT_BYTES = 128 * 1024
MAX_CHECKSUM_BYTES = 64 * MEGABYTE
MAX_FILES_OF_FOLDER = 200
# A checksum of less could be matched by trying every content.
MIN_CHECKSUM_BYTES = 64
KEY_FILES = (".key", ".pem", ".p12", ".pfx", ".jks", ".keystore", ".keytab", ".kdbx", ".pass", ".env", ".htpasswd")


def files_within(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    found = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in sorted(names))
    return sorted(islice(found, MAX_FILES_OF_FOLDER))


def digest_of(path: str) -> dict[str, Any]:
    size, digest = os.path.getsize(path), hashlib.sha256()
    if not MIN_CHECKSUM_BYTES <= size <= MAX_CHECKSUM_BYTES:
        return {"size": size}
    with open(path, "rb") as file:
        while piece := file.read(MEGABYTE):
            digest.update(piece)
    return {"size": size, "checksum": digest.hexdigest()}


def sha256_of(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def ciphertext_fields(text: str) -> dict[str, Any]:
    """Of a file that Ansible Vault or SOPS has encrypted. Each encryption is salted, so the checksum tells nothing."""
    header = f"{text.splitlines()[0]}\n" if is_ciphertext(text) else ""
    return {"content": f"{header}{MARKER}vault]\n", "checksum": sha256_of("".join(text.split()))}


class Sources:
    def __init__(self, files: Files, redact: Callable[[Any], Any], root: str, started: float) -> None:
        self._files = files
        self._redact = redact
        self._root = root
        self._started = started

    def _is_private(self, path: str, status: os.stat_result) -> bool:
        is_closed = not status.st_mode & (stat.S_IRGRP | stat.S_IROTH) and not path.startswith(self._root)
        return is_closed or self._files.is_secret_path(path) or path.endswith(KEY_FILES)

    def _digest_without_secrets(self, path: str, text: str) -> dict[str, Any]:
        """The checksum of a text with a secret in it would be a hash of that secret, so it is that of the rest."""
        redacted = self._redact(text)
        if MARKER not in redacted:
            return digest_of(path)
        return {"checksum": sha256_of(redacted)}

    def describe(self, path: str, use: str) -> dict[str, Any]:
        """The fields of its `file` event. `use` is `source`, `code` or `data`."""
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return {"content": None}
        with open(path, "rb") as file:
            head = file.read(8192)
        if is_ciphertext(head.decode(errors="replace")) or path in self._files.encrypted_files:
            return (
                ciphertext_fields(read_text(path) or "") if status.st_size <= MAX_DOCUMENT_BYTES else {"content": None}
            )
        if self._is_private(path, status):
            return {"content": None}
        # A lookup may read a file of secrets, of which each task takes one.
        if use == "data":
            return {"content": None, "size": status.st_size}
        is_binary = b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff"))
        if is_binary or use == "code":
            return {"content": None, **digest_of(path)}
        if status.st_size > MEGABYTE:
            return {
                "content": None,
                **(digest_of(path) if status.st_size > 16 * MEGABYTE else {"size": status.st_size}),
            }
        text = read_text(path) or ""
        is_one_token = len(text.split(None, 1)) == 1 and "{" not in text
        if is_one_token and len(text) > 8 and not is_plain(text):
            return {"content": None}
        # An earlier task has written it, perhaps from a secret.
        is_generated = status.st_mtime >= self._started
        if is_generated:
            return {"content": None}
        if status.st_size > MAX_TEXT_BYTES:
            return {"content": None, **self._digest_without_secrets(path, text)}
        return {"content": self._redact(text)}
