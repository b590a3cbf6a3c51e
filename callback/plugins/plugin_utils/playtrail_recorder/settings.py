"""
The callback's settings, from `PLAYTRAIL_<KEY>` and the `[playtrail]` section. A slip never loses a run: the setting is
taken as it was meant or gets a safe value, and a warning names it. The plugin's DOCUMENTATION describes each.
"""

from __future__ import annotations

import configparser
import fnmatch
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass
class Settings:
    argument_labels: list[str] = field(default_factory=list)
    ca_file: str | None = None
    cert_file: str | None = None
    controller_name: str | None = None
    enabled: bool = True
    environment: str | None = None
    exempt_keys: list[str] = field(default_factory=list)
    exit_wait: float = 5
    heartbeat: float = 30
    home: str | None = None
    hostname_format: str = "hostname"
    ignored_arguments: list[str] = field(default_factory=list)
    ignored_facts: list[str] = field(default_factory=lambda: ["ansible_env"])
    ignored_files: list[str] = field(default_factory=lambda: [".ansible/tmp"])
    insecure: bool = False
    key_file: str | None = None
    labels: list[str] = field(default_factory=list)
    localhost_as_hostname: bool = False
    name: str | None = None
    ordinary_values: str = "limit"
    password: str | None = None
    print_link: bool = False
    project: str | None = None
    record_adhoc: bool = True
    record_check_mode: bool = True
    record_content: bool = True
    record_controller: bool = True
    record_inputs: bool = True
    record_user: bool = True
    secret_keys: list[str] = field(default_factory=list)
    secret_lookups: list[str] = field(default_factory=list)
    secret_modules: list[str] = field(default_factory=list)
    secret_patterns: str | None = None
    spool_max_mb: float = 2048
    timeout: float = 30
    token: str | None = None
    token_file: str | None = None
    url: str | None = None
    user_name: str | None = None
    username: str | None = None

    @property
    def wants_inputs(self) -> bool:
        return self.record_inputs and self.record_content

    @property
    def patterns(self) -> list[str]:
        """The expressions in `secret_patterns`, which has one on each line."""
        return [line.strip() for line in (self.secret_patterns or "").splitlines() if line.strip()]


TYPES = {setting.name: str(setting.type) for setting in fields(Settings)}
PATHS = ("ca_file", "cert_file", "home", "key_file", "token_file")
CHOICES = {
    "hostname_format": ("fqdn", "fqdn_short", "hostname", "hostname_short"),
    "ordinary_values": ("limit", "hide"),
}
# Whoever wrote one of these meant to keep something out of the record.
SAFE_VALUES = {
    **dict.fromkeys(("record_content", "record_controller", "record_inputs", "record_user"), False),
    "ordinary_values": "hide",
}
# In these a `#` is part of the value.
FREE_TEXT = ("name", "password", "secret_patterns")
BOOLEANS = {
    **dict.fromkeys(("y", "yes", "on", "1", "true", "t"), True),
    **dict.fromkeys(("n", "no", "off", "0", "false", "f"), False),
}
NUMBER = re.compile(r"(\d{1,7}(?:\.\d+)?) ?([a-z]*)")
SECONDS = {"": 1, "s": 1, "sec": 1, "seconds": 1, "m": 60, "min": 60, "minutes": 60}
MEGABYTES = {"": 1, "m": 1, "mb": 1, "g": 1024, "gb": 1024}
# Not before a digit, as in the label "ticket #5".
COMMENT = re.compile(r"(?:^|\s+)#(?!\d).*")


def _unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "\"'" and text[0] not in text[1:-1]
    return text[1:-1] if is_quoted else text


def _list(text: str) -> list[str]:
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    return [item for part in re.split("[,\n]", text) if (item := _unquoted(part.strip()))]


def _file_pattern(entry: str, slips: list[str]) -> str:
    expression = entry.removeprefix("regex:")
    try:
        re.compile(expression if expression != entry else "")
    except re.error as error:
        slips.append(
            f"The setting ignored_files has an invalid expression, {expression!r} ({error.msg}). "
            "It is taken as a pattern with wildcards."
        )
        return f"regex:{re.escape(expression)}|{fnmatch.translate(expression)}"
    return entry


def _url(text: str, slips: list[str]) -> str:
    scheme, separator, rest = text.partition("://")
    if separator:
        return scheme.lower() + separator + rest
    is_local = text.startswith(("localhost", "127.", "[::1]"))
    scheme = "http://" if is_local else "https://"
    slips.append(f"The setting url does not begin with http:// or https://. It is taken as {scheme}.")
    return scheme + text


def _scalar(name: str, text: str) -> Any:
    """None if the text makes no sense for that setting."""
    if name in CHOICES:
        return next((choice for choice in CHOICES[name] if choice == text.lower().replace("-", "_")), None)
    if TYPES[name] == "bool":
        return BOOLEANS.get(text.lower())
    found = NUMBER.fullmatch(text.lower())
    unit = found and (MEGABYTES if name == "spool_max_mb" else SECONDS).get(found[2])
    return float(found[1]) * unit if found and unit and (float(found[1]) or name == "exit_wait") else None


def _value(name: str, text: str, folder: str, slips: list[str]) -> Any:
    if TYPES[name] == "list[str]":
        return [_file_pattern(entry, slips) if name == "ignored_files" else entry for entry in _list(text)]
    if not text:
        return getattr(Settings, name)
    if name in PATHS:
        return os.path.abspath(os.path.join(folder, os.path.expanduser(os.path.expandvars(text))))
    if TYPES[name] == "str | None":
        return _url(text, slips) if name == "url" else text
    if (value := _scalar(name, text)) is not None:
        return value
    safe = SAFE_VALUES.get(name, getattr(Settings, name))
    wanted = {"bool": "true or false", "float": "a number above 0"}.get(TYPES[name]) or " or ".join(CHOICES[name])
    slips.append(f"The setting {name} must be {wanted}, not {text!r}. It is taken as {str(safe).lower()}.")
    return safe


def _section(path: str | None, slips: list[str]) -> dict[str, str]:
    parser = configparser.ConfigParser(inline_comment_prefixes=(";",), interpolation=None, strict=False)
    with suppress(OSError, configparser.Error), open(path or os.devnull, encoding="utf-8", errors="replace") as file:
        parser.read_file(file)
    sections = [parser[name] for name in parser.sections() if name.strip().lower() == "playtrail"]
    written = {key: text for section in sections for key, text in section.items()}
    for key in [key for key in written if key not in TYPES]:
        text = written.pop(key)
        if key not in parser.defaults():
            import difflib

            meant = difflib.get_close_matches(key.replace("-", "_").removeprefix("playtrail_"), TYPES, 1, 0.8)
            if meant and meant[0] not in written:
                written[meant[0]] = text
                slips.append(f"There is no setting {key} in [playtrail]. It is taken as {meant[0]}.")
            else:
                slips.append(f"There is no setting {key} in [playtrail]. It is ignored.")
    return written


def read_settings(config_file: str | None) -> tuple[Settings, list[str]]:
    """The settings, and a warning for each slip."""
    slips: list[str] = []
    written, values = _section(config_file, slips), {}
    for name in TYPES:
        if (text := os.environ.get(f"PLAYTRAIL_{name.upper()}")) is not None:
            text = text if name in FREE_TEXT else _unquoted(text.strip())
            values[name] = _value(name, text, "", slips)
        elif (text := written.get(name)) is not None:
            text = _unquoted(text if name in FREE_TEXT else COMMENT.sub("", text).strip())
            values[name] = _value(name, text, os.path.dirname(config_file or ""), slips)
    return Settings(**values), slips
