"""Playtrail's own warnings: on stderr, and one for each topic."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable
from contextlib import suppress

from ansible import constants
from ansible.utils.display import Display


def origin(error: BaseException) -> str:
    """Names an error by type and place. Its message may quote a secret."""
    frames = traceback.extract_tb(error.__traceback__)
    place = f" at {os.path.basename(frames[-1].filename)}:{frames[-1].lineno}" if frames else ""
    return type(error).__name__ + place


class Messages:
    def __init__(self) -> None:
        self.redact: Callable[[str], str] = str
        self._said: set[str] = set()

    def about(self, topic: str) -> Callable[[str], None]:
        def warn(text: str) -> None:
            if topic not in self._said:
                self._said.add(topic)
                with suppress(Exception):
                    text = self.redact(text)
                # Display.warning would wrap the line inside a path, and be recorded as one of the run's warnings.
                with suppress(OSError, ValueError):
                    Display().display(f"[WARNING]: Playtrail: {text}", color=constants.COLOR_WARN, stderr=True)

        return warn

    def fault(self, error: BaseException) -> None:
        self.about("fault")(f"The record of this run may have gaps, because the recorder failed ({origin(error)}).")
