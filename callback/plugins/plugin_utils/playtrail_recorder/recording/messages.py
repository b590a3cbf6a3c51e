"""What Playtrail itself says on stderr: one warning for each topic, and the run's link."""

from __future__ import annotations

import os
from contextlib import suppress

from ansible import constants
from ansible.utils.display import Display

from .errors import fault_warning


class Messages:
    def __init__(self) -> None:
        self._said: set[str] = set()

    def warn(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            # Display.warning would wrap the line inside a path, and be recorded as one of the run's warnings.
            with suppress(OSError, ValueError):
                Display().display(f"[WARNING]: Playtrail: {text}", color=constants.COLOR_WARN, stderr=True)

    def link(self, url: str) -> None:
        with suppress(OSError, ValueError):
            Display().display(f"Playtrail: {url}", stderr=True)
        if os.environ.get("GITHUB_ACTIONS") and (summary := os.environ.get("GITHUB_STEP_SUMMARY")):
            try:
                with open(summary, "a", encoding="utf-8") as file:
                    file.write(f"\n[Run {url.rpartition('/')[2]} in Playtrail](<{url}>)\n")
            except OSError as error:
                self.warn("summary", f"Cannot add the run's link to the job summary {summary} ({error.strerror}).")

    def fault(self, error: BaseException) -> None:
        self.warn("fault", fault_warning(error))
