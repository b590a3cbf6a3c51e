"""
Keeps a template's result out of the record when a secret went into it. The redactor finds a secret as it is, but not
its hash or a slice of it. Such a value is recorded as it was written.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from ..secrets.learning.documents import is_ciphertext, leaves

MARKER = "[redacted:"
EXPRESSION = re.compile(r"\{\{.*?\}\}(?!\})|\{%.*?%\}", re.DOTALL)
NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
# A variable or a member of one, through filters whose output the redactor recognises.
AS_IT_IS = re.compile(
    r"""\{\{-?\s*(\w+)(?:\.\w+|\[(?:\d+|'[\w.-]*'|"[\w.-]*")\])*"""
    r"(?:\s*\|\s*(?:quote|string|trim|mandatory|urlencode|b64encode|to_json))?\s*-?\}\}"
)
LOOKUP = re.compile(r"""\b(?:lookup|query|q)\s*\(\s*(?:['"](?:ansible\.builtin\.)?([\w.]+)['"])?""")
# Any other lookup may bring in what is recorded nowhere else.
OPEN_LOOKUPS = frozenset(
    {"env", "first_found", "fileglob", "dict", "items", "list", "sequence", "nested", "subelements", "together"}
    | {"indexed_items", "inventory_hostnames", "varnames", "vars"}
)
DECRYPTS = re.compile(r"\|\s*[\w.]*(?:vault|decrypt)")


class Secrecy(IntEnum):
    OPEN = 0
    REDACTED = 1
    """The value may hold a secret, which the redactor removes."""
    LEARNED = 2
    """The whole value is a secret that the redactor knows."""
    WITHHELD = 3
    """The value is recorded nowhere, and the redactor would not find it."""


def names_in(written: Any) -> set[str]:
    """More than the variables: filters and words in quotes too."""
    expressions = (found for text in leaves(written) if "{" in text for found in EXPRESSION.findall(text))
    return {name for expression in expressions for name in NAME.findall(expression)}


class Templates:
    def __init__(
        self, secrecy_of: Callable[[str], Secrecy], redact: Callable[[Any], Any], has_hint: Callable[[str], Any]
    ) -> None:
        self._secrecy_of = secrecy_of
        self._redact = redact
        self._has_hint = has_hint

    def _brings_in_secret(self, expression: str) -> bool:
        lookups = set(LOOKUP.findall(expression))
        reads_secret_variable = "env" in lookups and bool(self._has_hint(expression.lower()))
        return bool(lookups - OPEN_LOOKUPS) or reads_secret_variable or bool(DECRYPTS.search(expression))

    def _shows(self, written: str, rendered: Any) -> bool:
        markers_needed = 0
        # Jinja's other markers can be set in a template's first line.
        for expression in EXPRESSION.findall(written) if not written.startswith("#jinja2:") else ["lookup("]:
            if self._brings_in_secret(expression):
                return False
            if found := AS_IT_IS.fullmatch(expression):
                secrecy = self._secrecy_of(found[1])
                if secrecy == Secrecy.WITHHELD:
                    return False
                markers_needed += secrecy == Secrecy.LEARNED
            elif any(map(self._secrecy_of, NAME.findall(expression))):
                return False
        if not markers_needed:
            return True
        # A list or mapping would show its keys, and a value can be too short to be searched for.
        return (
            isinstance(rendered, str) and "{" not in rendered and self._redact(rendered).count(MARKER) >= markers_needed
        )

    def safe(self, written: Any, rendered: Any) -> tuple[Any, bool]:
        """The rendered value with each unsafe part as it was written, and whether there was such a part."""
        if isinstance(written, dict) and isinstance(rendered, dict):
            # A key without a written one came from a template or a merge, so the whole is its source.
            members = {key: self.safe(written.get(key, list(leaves(written))), it) for key, it in rendered.items()}
            return {key: it for key, (it, _) in members.items()}, any(cut for _, cut in members.values())
        if isinstance(written, list) and isinstance(rendered, list) and len(written) == len(rendered):
            items = [self.safe(*pair) for pair in zip(written, rendered)]
            return [item for item, _ in items], any(cut for _, cut in items)
        texts = list(leaves(written))
        if any(map(is_ciphertext, (*texts, *leaves(rendered)))):
            return without_ciphertext(written), True
        if all(self._shows(text, rendered) for text in texts if "{" in text):
            return rendered, False
        return written, True


def without_ciphertext(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_ciphertext(item) for key, item in value.items()}
    if isinstance(value, list):
        return [without_ciphertext(item) for item in value]
    return f"{MARKER}vault]" if isinstance(value, str) and is_ciphertext(value) else value
