"""Where, by whom and how a run was started."""

from __future__ import annotations

import getpass
import os
import platform
import socket
from collections.abc import Mapping
from typing import Any

from ansible import context
from ansible.release import __version__ as ansible_version

from .. import VERSION
from ..settings import Settings
from .git import git_state
from .jobs import job_of
from .plain import NOT_RECORDED, plain


def machine_name(form: str) -> str:
    name = socket.getfqdn() if form.startswith("fqdn") else socket.gethostname()
    return name.split(".")[0] if form.endswith("_short") else name


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container may run under an id that has no name.
        return str(os.getuid())


def arguments(settings: Settings, extra_vars: Mapping[str, Any]) -> dict[str, Any]:
    given: dict[str, Any] = plain(context.CLIARGS)
    given["extra_vars"] = plain(dict.fromkeys(extra_vars, NOT_RECORDED))
    return {name: NOT_RECORDED if name in settings.ignored_arguments else value for name, value in given.items()}


def run_details(settings: Settings, extra_vars: Mapping[str, Any], git_root: str | None) -> dict[str, Any]:
    job = job_of(os.environ, extra_vars)
    details = {
        "ansible_version": ansible_version,
        "python_version": platform.python_version(),
        "client_version": VERSION,
        "check_mode": bool(context.CLIARGS.get("check")),
        "diff_mode": bool(context.CLIARGS.get("diff")),
        "git": (git_state(git_root) if git_root else None) or job.git,
        "ci": job.ci,
        "template": job.template,
        "project": settings.project,
        "environment": settings.environment or job.environment,
    }
    if settings.record_controller:
        details["controller"] = settings.controller_name or machine_name(settings.hostname_format)
    if settings.record_user:
        details["user"] = settings.user_name or job.user or _user()
        details["sudo_user"] = None if settings.user_name or job.user else os.environ.get("SUDO_USER")
    return details
