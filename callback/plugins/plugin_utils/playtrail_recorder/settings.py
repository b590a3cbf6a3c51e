"""The callback's settings. The plugin's DOCUMENTATION describes them and holds their defaults."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any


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

    def __init__(self, option: Callable[[str], Any]) -> None:
        for name in Settings.__annotations__:
            value = option(name)
            if isinstance(value, list):
                value = [str(item).strip() for item in value if str(item).strip()]
            setattr(self, name, value)
        # Ansible turns an empty path into the working folder.
        for name in ("home", "ca_file", "cert_file", "key_file", "token_file"):
            if os.environ.get(f"PLAYTRAIL_{name.upper()}") == "":
                setattr(self, name, None)
        data_home = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
        self.home = os.path.abspath(self.home or os.path.join(data_home, "playtrail"))
