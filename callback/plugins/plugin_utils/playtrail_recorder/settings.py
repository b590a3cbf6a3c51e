"""The callback's settings. The plugin's DOCUMENTATION describes them and holds their defaults."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from typing import Any

# Read here, because Ansible would drop the callback, and with it the run, over a slip in one of them.
NUMBERS = {"exit_wait": 5, "heartbeat": 30, "spool_max_mb": 2048, "timeout": 30}
NUMBER = re.compile(r"(\d{1,7}(?:\.\d+)?)s?")


class Settings:
    argument_labels: list[str]
    ca_file: str | None
    cert_file: str | None
    controller_name: str | None
    enabled: bool
    exempt_keys: list[str]
    exit_wait: float
    heartbeat: float
    home: str
    hostname_format: str
    ignored_arguments: list[str]
    ignored_facts: list[str]
    ignored_files: list[str]
    insecure: bool
    key_file: str | None
    labels: list[str]
    localhost_as_hostname: bool
    name: str | None
    password: str | None
    record_adhoc: bool
    record_check_mode: bool
    record_content: bool
    record_controller: bool
    record_user: bool
    secret_keys: list[str]
    secret_lookups: list[str]
    secret_modules: list[str]
    secret_patterns: str | None
    spool_max_mb: float
    timeout: float
    token: str | None
    token_file: str | None
    url: str | None
    user_name: str | None
    username: str | None

    def __init__(self, option: Callable[[str], Any], warn: Callable[[str], None]) -> None:
        for name in Settings.__annotations__:
            value = option(name)
            if isinstance(value, list):
                value = [str(item).strip() for item in value if str(item).strip()]
            setattr(self, name, value)
        for name, default in NUMBERS.items():
            text = str(getattr(self, name)).strip()
            found = NUMBER.fullmatch(text)
            valid = found and (float(found[1]) or name == "exit_wait")
            if text and not valid:
                warn(f"The setting {name} must be a number above 0, not {text!r}. It is taken as {default}.")
            setattr(self, name, float(found[1]) if found and valid else default)
        # Ansible turns an empty path into the working folder.
        for name in ("home", "ca_file", "cert_file", "key_file", "token_file"):
            if os.environ.get(f"PLAYTRAIL_{name.upper()}") == "":
                setattr(self, name, None)
        data_home = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
        self.home = os.path.abspath(self.home or os.path.join(data_home, "playtrail"))
