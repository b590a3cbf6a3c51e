"""Reads the source files of a run for the record."""

from __future__ import annotations

import codecs
import os
import re

from .spool.limits import MAX_RESULT_BYTES

VAULT_HEADER = "$ANSIBLE_VAULT;"


def read_text(path: str) -> str | None:
    """Only a regular file: reading a pipe, as in `-e @<(...)`, would hang or take what Ansible needs."""
    try:
        if not os.path.isfile(path) or os.path.getsize(path) > 4 * MAX_RESULT_BYTES:
            return None
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        return None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16", "replace") if wide else data.decode("utf-8-sig", "surrogateescape")


class Sources:
    def __init__(self, ignored: list[str], never: set[str]) -> None:
        self._never = never
        self._ignored = [
            re.compile(entry[len("regex:") :] if entry.startswith("regex:") else re.escape(entry)) for entry in ignored
        ]

    def content(self, path: str) -> str | None:
        if os.path.realpath(path) in self._never or any(entry.search(path) for entry in self._ignored):
            return None
        text = read_text(path)
        if text and text.startswith(VAULT_HEADER):
            return f"{text.splitlines()[0]}\n[redacted:vault]\n"
        return text
