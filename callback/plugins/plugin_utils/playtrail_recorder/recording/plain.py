"""Copies any value that Ansible can hold into what JSON can carry. It imports nothing from Ansible."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping
from typing import Any

MAX_DEPTH = 100
NOT_RECORDED = "[not recorded]"
TOO_DEEP = "[... nested too deeply, left out by Playtrail ...]"
CIRCULAR = "[... a circular reference, left out by Playtrail ...]"
AS_THEY_ARE = (str, bool, type(None))
ENCRYPTED_TYPES = ("AnsibleVaultEncryptedUnicode", "EncryptedString")


def _scalar(value: Any) -> Any:
    if isinstance(value, str):
        # Ansible's subclasses return themselves from str().
        return "".join((value, "")) if type(value) is not str else value
    if isinstance(value, (bytes, bytearray)):
        return bytes(value).decode("utf-8", "surrogateescape")
    if isinstance(value, bool) or value is None:
        return value
    if isinstance(value, int):
        # Python refuses to print longer integers in decimal.
        return int(value) if value.bit_length() < 14000 else hex(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"nan": "NaN", "inf": "Infinity"}.get(str(value), "-Infinity")
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if type(value).__name__ in ENCRYPTED_TYPES:
        return "[redacted:vault]"
    try:
        return _scalar(str(value))
    except Exception:
        return f"<{type(value).__name__}>"


def _key(key: Any) -> str:
    text = _scalar(key)
    if isinstance(text, str):
        return text
    return "null" if text is None else str(text).lower()


def plain(value: Any, parents: tuple[int, ...] = ()) -> Any:
    if type(value) is str:
        return value
    if not isinstance(value, (dict, list, tuple, set, frozenset, Mapping)):
        return _scalar(value)
    if id(value) in parents:
        return CIRCULAR
    if len(parents) >= MAX_DEPTH:
        return TOO_DEEP
    try:
        return _container(value, (*parents, id(value)))
    except Exception:
        # A plugin's own kind of mapping may refuse to be read. That costs this value only.
        return f"<{type(value).__name__}>"


def _container(value: Any, parents: tuple[int, ...]) -> Any:
    if isinstance(value, (set, frozenset)):
        return sorted((plain(item, parents) for item in value), key=str)
    if isinstance(value, (list, tuple)):
        return [item if type(item) is str else plain(item, parents) for item in value]
    copy: dict[str, Any] = {}
    for key, item in value.items():
        name = key if type(key) is str and key not in copy else unused_key(_key(key), copy)
        copy[name] = item if type(item) in AS_THEY_ARE else plain(item, parents)
    return copy


def unused_key(key: str, taken: dict[str, Any]) -> str:
    """Keys that differed may not afterwards, such as 80 and "80", or two secrets."""
    while key in taken:
        key = f"{key} ({len(taken) + 1})"
    return key
