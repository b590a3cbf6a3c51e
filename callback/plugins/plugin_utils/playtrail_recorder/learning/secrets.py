"""Everything that this process knows to be secret."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


class Secrets:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn

    def redact(self, value: Any) -> tuple[Any, set[str]]:
        return value, set()

    def redact_source(self, path: str, text: str) -> str:
        return text

    def failed(self, error: BaseException) -> None:
        self._warn(f"Some content is not recorded, because it could not be checked for secrets ({error!r}).")
