"""What a later task may cut out of a secret text, such as the password in a URL or one field of a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..redaction.forms import formed_secrets
from ..redaction.rules import Rules
from ..redaction.words import PUNCTUATION, is_plain_token

SETTING = re.compile(r"""(?<![^\s;&])([\w.-]{1,100})[ \t]?=[ \t]?(?:"([^"\n]+)"|'([^'\n]+)'|([^\s=]\S*))""")
# What a task might split a text at, from coarse to fine.
SPLITS = (re.compile(r"\S+"), re.compile(r"[^:,;|]+"), re.compile(r"""[^=@/&?#"'()<>\[\]{}\\]+"""))
MIN_IN_TEXT = 8
MIN_FIELD = 6
MAX_PART = 500


def _pieces(text: str, level: int, shortest: int) -> Iterator[str]:
    """The finest pieces that look generated, and a whole field that has such a piece or is too mixed to have any."""
    for piece in SPLITS[level].findall(text):
        bare = piece.strip(PUNCTUATION)
        if not shortest <= len(bare) <= MAX_PART or is_plain_token(bare):
            continue
        finer = list(_pieces(piece, level + 1, shortest)) if level + 1 < len(SPLITS) else []
        yield from finer
        is_address = "://" in piece or piece.startswith("/")
        if level and bare not in finer and not is_address and _has_letters_or_digits(bare):
            yield bare


def _has_letters_or_digits(text: str) -> bool:
    """Not a rule of dashes, and not words of another language, which the word list cannot judge."""
    return sum(char.isalnum() and char.isascii() for char in text) * 2 > len(text)


def generated_words(text: str) -> Iterator[str]:
    """In a record such as `ann:s3cr3t`, shorter fields count than in a sentence."""
    is_record = len(text.split(None, 1)) == 1 and "://" not in text
    return _pieces(text, 0, MIN_FIELD if is_record else MIN_IN_TEXT)


def secrets_by_pattern(text: str, rules: Rules) -> Iterator[str]:
    return (text[span.start : span.end] for span in formed_secrets(text, rules))


def settings_in(text: str) -> Iterator[tuple[str, str]]:
    """The names and values of an INI file, an environment file or a connection string."""
    for found in SETTING.finditer(text):
        value = found[2] or found[3] or found[4]
        if len(value) >= MIN_FIELD:
            yield found[1], value
