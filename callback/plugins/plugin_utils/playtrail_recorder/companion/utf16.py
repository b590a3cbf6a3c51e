"""Decodes the UTF-16 that Windows tools such as wsl.exe and sfc write, which Ansible passes on as if it were UTF-8."""

from __future__ import annotations

import re
from typing import Any

OUTPUT_KEYS = ("stdout", "stderr", "module_stdout", "module_stderr", "msg", "content")
# The byte order mark, as each way of reading it leaves it.
MARK = re.compile("^(?:\udcff\udcfe|\ufffd\ufffd|\xff\xfe|\\?\\?(?=.\0))")
# Six characters in a row, so that a list of one-letter names from `find -print0` stays as it is.
WIDE_RUN = re.compile(r"\0?(?:[^\0]\0){6,}(?:[\r\n](?!\0))?")
LAST_HIGH_BYTE = 6


def _bytes_of(text: str) -> bytes:
    data = text.replace("\ufffd", "?").encode("utf-8", "surrogateescape")
    # Ansible strips a trailing line break, but never a whole character.
    return data + b"\0" * (len(data) % 2)


def decode(text: str) -> str:
    unmarked = MARK.sub("", text)
    if "\0" not in text and unmarked == text:
        return text
    try:
        data = _bytes_of(unmarked)
        # Latin, Greek, Cyrillic and Arabic letters all have a small second byte.
        high = data[1::2]
        mostly_small = len(high) >= 6 and sum(byte <= LAST_HIGH_BYTE for byte in high) >= 0.9 * len(high)
        if (mostly_small and b"\0\0" not in data[:-2]) or (unmarked != text and "\0" in text):
            return data.decode("utf-16-le").rstrip("\r\n")
    except UnicodeError:
        pass
    # A script's own lines can stand between those of the tool.
    return WIDE_RUN.sub(lambda run: run[0].replace("\0", ""), text)


def with_decoded_output(result: dict[str, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key in OUTPUT_KEYS:
        text = result.get(key)
        if isinstance(text, str) and "\0" in text and (readable := decode(text)) != text:
            changes[key] = readable
            if f"{key}_lines" in result:
                changes[f"{key}_lines"] = readable.splitlines()
    return {**result, **changes} if changes else result
