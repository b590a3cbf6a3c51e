"""The ways in which a secret can be written down. `scrub` is held to the same test vectors."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import re
from contextlib import suppress
from urllib.parse import quote, quote_plus

DIGEST_PREFIX = 15
BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def to_bytes(text: str) -> bytes:
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogatepass")


def _json(text: str) -> str:
    return json.dumps(text)[1:-1]


def _yaml_escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\x{code:02X}" if code < 0x100 else f"\\u{code:04X}" if code < 0x10000 else f"\\U{code:08X}"


def letter_cases(secret: str) -> set[str]:
    return {secret.lower(), secret.upper(), secret.capitalize(), secret.title()}


def url_and_json(secret: str) -> set[str]:
    return {secret, quote(to_bytes(secret), safe=""), _json(secret)}


def quoted(secret: str) -> set[str]:
    """As URLs, JSON, YAML, shells, Python and HTML write it, and each of those inside JSON."""
    data = to_bytes(secret)
    once = {
        *url_and_json(secret),
        quote(data),
        quote_plus(data),
        json.dumps(secret, ensure_ascii=False)[1:-1],
        _json(secret).replace("/", "\\/"),
        BEYOND_ASCII.sub(_yaml_escape, json.dumps(secret, ensure_ascii=False)[1:-1]),
        repr(secret)[1:-1],
        repr(data)[2:-1],
        html.escape(secret),
        html.escape(secret, quote=False),
        html.escape(secret).replace("&#x27;", "&#39;").replace("&quot;", "&#34;"),
        html.escape(secret).replace("&#x27;", "&apos;"),
        re.escape(secret),
        re.sub(r'(["$`\\])', r"\\\1", secret),
        re.sub(r"([^\w@%+=:,./-])", r"\\\1", secret),
        *(secret.replace("'", escaped) for escaped in ("''", "'\"'\"'", "'\\''")),
    }
    return once | {_json(text) for text in once}


def base64_cores(secret: str) -> list[str]:
    """For each of the three alignments, the characters that the secret alone decides."""
    data = to_bytes(secret)
    cores = []
    for shift in range(3):
        encoded = base64.b64encode(bytes(shift) + data).decode()
        cores.append(encoded[(shift * 8 + 5) // 6 : (shift + len(data)) * 8 // 6])
    return cores


def digests(data: bytes) -> list[int]:
    """The start of each common checksum."""
    found = []
    for algorithm in (hashlib.md5, hashlib.sha1, hashlib.sha256, hashlib.sha512):
        with suppress(ValueError):  # A FIPS build may have no MD5.
            found.append(int(algorithm(data, usedforsecurity=False).hexdigest()[:DIGEST_PREFIX], 16))
    return found
