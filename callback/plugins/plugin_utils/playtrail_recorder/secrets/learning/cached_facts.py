"""
A fact cache brings facts back from earlier runs, and does not say which of them were set under `no_log`. So the names
of facts that were set openly are noted beside the spool, and any other cached fact counts as hidden.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ...spool.folder import private


class CachedFacts:
    def __init__(self, home: str) -> None:
        self._path = os.path.join(home, "open-facts.json")
        self._is_open: dict[str, bool] = {}
        with suppress(OSError, ValueError, TypeError), open(self._path, encoding="utf-8") as file:
            self._is_open = dict(json.load(file))

    def hidden_among(self, facts: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in facts.items() if self._is_open.get(name) is not True}

    def note(self, names: Iterable[str], *, is_open: bool) -> None:
        """A name that was hidden once stays so: another host's cache may still hold that value."""
        news = {name: is_open for name in names if self._is_open.get(name) not in (False, is_open)}
        if news:
            self._is_open.update(news)
            draft = f"{self._path}.{os.getpid()}"
            with suppress(OSError):
                with open(draft, "w", encoding="utf-8", opener=private) as file:
                    json.dump(self._is_open, file)
                os.replace(draft, self._path)
