"""Tells ordinary text from what looks generated. db/model/redaction/words.ts does the same on the server."""

from __future__ import annotations

import functools
import re

from .rules import DATA, compiled, load

SHAPE = compiled(DATA["plainShape"])
PUNCTUATION = "\"'`()[]{}<>.,:;!?*"
SEPARATOR = compiled(r"[-_./:@+=,~']+")
# A word in one case or with a capital. Only a lower-case one may end in digits, as `python3` does.
WORD = compiled(r"([a-z]+)[0-9]{0,2}|([A-Z][a-z]+|[A-Z]+)")
CAMEL_CASE = compiled(r"[a-z]*(?:[A-Z][a-z]+)+")
SMALL_NUMBER = compiled(r"[0-9]{0,3}")
ABBREVIATION = compiled(r"[a-z]+[0-9]{0,2}")
SHORT = 6
MAX_TOKEN = 300
MAX_ABBREVIATION = 4
# One in a thousand random strings of this length reads like a word, and one in eight thousand of ten letters.
MIN_WORDLIKE = 8


@functools.cache
def _common_words() -> frozenset[str]:
    return frozenset(" ".join(load("words.json")["lines"]).split())


def _trigrams(word: str) -> set[str]:
    marked = f"^{word}$"
    return {marked[at : at + 3] for at in range(len(word))}


@functools.cache
def _common_trigrams() -> frozenset[str]:
    return frozenset(trigram for word in _common_words() if len(word) > 4 for trigram in _trigrams(word))


def is_common_word(word: str) -> bool:
    return word.lower() in _common_words()


def _is_word(word: str, guess: bool) -> bool:
    if is_common_word(word):
        return True
    return guess and len(word) >= MIN_WORDLIKE and _trigrams(word.lower()) <= _common_trigrams()


def _is_plain_piece(piece: str, guess: bool) -> bool:
    if found := WORD.fullmatch(piece):
        return _is_word(found[1] or found[2], guess)
    # Such as "PostgreSQL".
    if len(piece) >= MIN_WORDLIKE and is_common_word(piece):
        return True
    return bool(CAMEL_CASE.fullmatch(piece)) and all(map(is_common_word, re.findall("[A-Z]?[a-z]+", piece)))


def is_plain_token(token: str, *, guess: bool = True) -> bool:
    """With `guess`, a long word that is not in the list counts too if it reads like those that are."""
    if len(token) > MAX_TOKEN:
        return False
    if SHAPE.fullmatch(token):
        return True
    pieces = [piece for piece in SEPARATOR.split(token) if not SMALL_NUMBER.fullmatch(piece)]
    unknown = [piece for piece in pieces if not _is_plain_piece(piece, guess)]
    if len(token) < SHORT and not unknown:
        return True
    # Random text has words of two letters in it too, so most of the token must be longer ones.
    in_words = sum(len(piece) for piece in pieces if len(piece) > 2 and piece not in unknown)
    is_path = token.startswith(("/", "~/", "./"))
    longest = MIN_WORDLIKE - 1 if is_path else MAX_ABBREVIATION
    abbreviations = all(len(piece) <= longest and ABBREVIATION.fullmatch(piece) for piece in unknown)
    return abbreviations and in_words > (0 if is_path else sum(map(len, pieces)) / 2)


def is_plain(text: str) -> bool:
    """Whether all of it is words, names, paths, versions and the like."""
    return all(is_plain_token(token.strip(PUNCTUATION)) for token in text.split())


def looks_random(token: str) -> bool:
    """Stricter than not being plain, which many a package's or file's name is not."""
    if all(re.search(kind, token) for kind in ("[a-z]", "[A-Z]", "[0-9]")):
        return True
    pieces = [piece for piece in SEPARATOR.split(token.lower()) if len(piece) >= MIN_WORDLIKE and not piece.isdecimal()]
    return any(len(_trigrams(piece) - _common_trigrams()) * 2 > len(piece) for piece in pieces)


def bears_out_name(value: str) -> bool:
    """Whether a value is secret under a name that only may be, such as `deploy_key`."""
    return len(value) >= DATA["minLikely"] and not is_plain(value)
