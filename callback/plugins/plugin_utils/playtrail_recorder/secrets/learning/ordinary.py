"""The evidence that a value from a vault, a secret manager or `no_log` is an ordinary one."""

from __future__ import annotations

import errno
import os
import re

from ..redaction.rules import snake_case
from ..redaction.words import SEPARATOR, is_plain, is_plain_token

# A value under such a key names someone or something, so a word that only reads like one is enough.
NAMING_KEY = re.compile(r"(?:^|_)(?:names?|users?|username|owner|groups?|hosts?|packages?|services?|roles?|db)$")
# Too weak to make a value secret, but a short number or a common word under them proves nothing either.
SENSITIVE_KEY = re.compile(r"(?:^|_)(?:pin|code|otp|seed|phrase|answer|licen[cs]e)$")
DURATION_KEY = re.compile(r"(?:^|_)(?:ttl|duration|period|timeout|size|limit|count|seconds|uid|gid)$")
MAX_PORT = 65535
MAX_NAME_PIECES = 3
STOCK_TEXT = re.compile(
    "|".join(re.escape(os.strerror(code)) for code in errno.errorcode)
    + r"|not found|already exists|does not exist|timed out|non-zero return code|access denied|unauthorized|forbidden"
    + r"|is required|failed|failure|error|cannot|could not|unable to|invalid|\(running\)|\(dead\)|successful",
    re.IGNORECASE,
)
# Gathered facts whose values say what a host is. Others, such as the environment and local facts, can hold secrets.
DESCRIPTIVE_FACT = re.compile(
    r"(?:ansible_)?(?:hostname|nodename|fqdn|domain|distribution\w*|os_family|system|architecture|machine|kernel"
    r"|pkg_mgr|service_mgr|user_(?:id|dir|shell)|interfaces|all_ipv[46]_addresses|default_ipv[46]|lsb)"
)


def is_sensitive_key(key: str) -> bool:
    return SENSITIVE_KEY.search(snake_case(key)) is not None


def looks_ordinary(value: str, key: str) -> bool:
    """A port, version, path or locale; a common word or a name made of a few; a stock error text."""
    if len(value.split(None, 1)) > 1:
        return len(value) < 1000 and STOCK_TEXT.search(value) is not None and is_plain(value)
    if value.isascii() and value.isdecimal() and len(value) < 12:
        return int(value) <= MAX_PORT or DURATION_KEY.search(snake_case(key)) is not None
    is_path = value.startswith(("/", "~/", "./"))
    # Several words in a row are what a passphrase is made of.
    if not is_path and sum(map(str.isalpha, SEPARATOR.split(value))) > MAX_NAME_PIECES:
        return False
    return is_plain_token(value, guess=is_path or NAMING_KEY.search(snake_case(key)) is not None)
