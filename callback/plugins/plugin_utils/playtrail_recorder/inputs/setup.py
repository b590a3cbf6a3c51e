"""What a whole run was given: Ansible's settings, the versions of collections and roles, and the latest commits."""

from __future__ import annotations

import configparser
import json
import os
import re
from contextlib import suppress
from typing import Any

from ..recording.processes import output_of
from ..recording.sources import read_text

MAX_COMMITS = 20
MAX_FILES_OF_COMMIT = 50
MAX_SUBJECT = 200
# Settings of connection and become plugins, which Ansible's own list lacks.
PLUGIN_SECTIONS = ("ssh_connection", "paramiko_connection", "persistent_connection", "sudo_become_plugin")
PLUGIN_VARIABLES = ("ANSIBLE_SSH_", "ANSIBLE_PARAMIKO_", "ANSIBLE_SCP_", "ANSIBLE_SFTP_", "ANSIBLE_REMOTE_T")
VERSION_LINE = re.compile(r"""^version:[ \t]*["']?([^\s"']+)""", re.MULTILINE)
BOOLEANS = {"yes": "true", "on": "true", "1": "true", "no": "false", "off": "false", "0": "false"}


def _is_default(text: str, default: Any) -> bool:
    text = text.strip().lower()
    return (BOOLEANS.get(text, text) if isinstance(default, bool) else text) == str(default).lower()


def changed_settings(config_file: str | None, definitions: list[Any]) -> dict[str, str]:
    """As they were written. Asking Ansible for each value could make it print warnings."""
    parser = configparser.ConfigParser(inline_comment_prefixes=(";",), interpolation=None, strict=False)
    with suppress(configparser.Error):
        parser.read_string(read_text(config_file or "") or "")
    given = {f"{section}.{key}": text for section in parser.sections() for key, text in parser[section].items()}
    given.update(os.environ)
    changed = {name: text for name, text in given.items() if name.startswith((*PLUGIN_SECTIONS, *PLUGIN_VARIABLES))}
    for name, variables, keys, default in definitions:
        # The last that is set wins.
        spellings = [spelling for spelling in (*keys, *variables) if spelling in given]
        for spelling in spellings:
            changed.pop(spelling, None)
        if spellings and not name.startswith("GALAXY_") and not _is_default(given[spellings[-1]], default):
            changed[name] = given[spellings[-1]]
    return dict(sorted(changed.items()))


def _version_in(path: str) -> str | None:
    found = VERSION_LINE.search(read_text(path) or "")
    return found[1] if found else None


def collection_version(folder: str) -> str | None:
    with suppress(ValueError, KeyError, TypeError):
        return str(json.loads(read_text(os.path.join(folder, "MANIFEST.json")) or "")["collection_info"]["version"])
    return _version_in(os.path.join(folder, "galaxy.yml"))


def role_version(folder: str) -> str | None:
    return _version_in(os.path.join(folder, "meta", ".galaxy_install_info"))


def latest_commits(root: str, *, with_authors: bool) -> list[dict[str, Any]]:
    # A partial clone would fetch what it lacks, and a signature would start gpg.
    git = ("git", "--git-dir", os.path.join(root, ".git"), "-c", "protocol.allow=never", "-c", "core.quotePath=false")
    log = (*git, "log", f"-{MAX_COMMITS}", "--no-show-signature", "--format=%x00%H%x00%an%x00%ct%x00%s%x00")
    fields = (output_of(*log, "--name-only", "--no-renames") or output_of(*log) or "").split("\0")[1:]
    commits = []
    for commit, author, time, subject, names in zip(*[iter(fields)] * 5):
        files = [name for name in names.splitlines() if name]
        commits.append(
            {
                "commit": commit,
                "author": author if with_authors else None,
                "at": int(time) * 1000,
                "subject": subject[:MAX_SUBJECT],
                "files": files if len(files) <= MAX_FILES_OF_COMMIT else [],
            }
        )
    return commits
