"""Reads the source files of a run."""

from __future__ import annotations

import codecs
import os
from collections.abc import Iterator

from ..secrets.limits import MAX_DOCUMENT_BYTES, MEGABYTE, LimitExceeded


def read_text(path: str) -> str | None:
    """Only a regular file: reading a pipe, as in `-e @<(...)`, would hang or take what Ansible needs."""
    try:
        if not os.path.isfile(path):
            return None
        if os.path.getsize(path) > MAX_DOCUMENT_BYTES:
            raise LimitExceeded(f"{path} is larger than {MAX_DOCUMENT_BYTES // MEGABYTE} MB")
        with open(path, "rb") as file:
            data = file.read()
    except OSError:
        return None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16", "replace") if wide else data.decode("utf-8-sig", "surrogateescape")


def is_encrypted_file(path: str) -> bool:
    with open(path, "rb") as file:
        return file.read(15) == b"$ANSIBLE_VAULT;"


def files_of(source: str) -> Iterator[str]:
    """Of an inventory, which may be a folder. Its files of variables come through Ansible's loader."""
    path = os.path.abspath(os.path.expanduser(source))
    yield path
    for folder, names, files in os.walk(path):
        names[:] = [name for name in names if name not in ("group_vars", "host_vars") and name[0] != "."]
        yield from (os.path.join(folder, name) for name in files)
