"""Where, by whom and how a run was started."""

from __future__ import annotations

import getpass
import os
import platform
import socket
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ansible import context
from ansible.release import __version__ as ansible_version

from . import VERSION
from .plain import plain
from .settings import Settings

NOT_RECORDED = "[not recorded]"
COMMAND_SECONDS = 2


def _output(*command: str) -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=COMMAND_SECONDS)
        if done.returncode == 0:
            return done.stdout.decode(errors="replace").strip()
    return None


def work_tree(folder: str) -> str | None:
    while not os.path.exists(os.path.join(folder, ".git")):
        if folder == os.path.dirname(folder):
            return None
        folder = os.path.dirname(folder)
    return folder


def git_state(root: str) -> dict[str, Any] | None:
    git = ("git", "--no-optional-locks", "-c", "core.fsmonitor=false", "-C", root)
    status = _output(*git, "status", "--porcelain=v2", "--branch", "--untracked-files=no")
    if status is None:
        commit = _output(*git, "rev-parse", "HEAD")
        return {"commit": commit} if commit else None
    lines = status.splitlines()
    headers = dict(line[2:].split(" ", 1) for line in lines if line.startswith("# "))
    commit, branch = headers.get("branch.oid"), headers.get("branch.head")
    return {
        "commit": None if commit == "(initial)" else commit,
        "branch": _ci_branch(os.environ) if branch == "(detached)" else branch,
        "dirty": any(not line.startswith("# ") for line in lines),
        "remote": _output(*git, "config", "--get", "remote.origin.url"),
    }


def _ci_branch(env: Mapping[str, str]) -> str | None:
    """CI systems check out a commit and name its branch in a variable."""
    names = ("GITHUB_HEAD_REF", "GITHUB_REF_NAME", "CI_COMMIT_REF_NAME", "BRANCH_NAME", "GIT_BRANCH")
    return next((env[name] for name in names if env.get(name)), None)


def ci_job(env: Mapping[str, str], extra_vars: Mapping[str, Any]) -> dict[str, Any] | None:
    def job(system: str, name: Any, number: Any, url: Any) -> dict[str, Any]:
        title = " ".join(part for part in (plain(name or ""), f"#{number}" if number else "") if part)
        return {"system": system, "job": title or None, "url": plain(url) or None}

    for prefix in ("awx", "tower"):
        if number := extra_vars.get(f"{prefix}_job_id"):
            url = env.get("AWX_HOST") and f"{env['AWX_HOST'].rstrip('/')}/#/jobs/playbook/{number}"
            return job("AWX", extra_vars.get(f"{prefix}_job_template_name"), number, url)
    semaphore = extra_vars.get("semaphore_vars")
    if isinstance(semaphore, Mapping) and isinstance(details := semaphore.get("task_details"), Mapping):
        return job("Semaphore", None, details.get("id"), details.get("url"))
    if env.get("GITHUB_ACTIONS") and (number := env.get("GITHUB_RUN_ID")):
        server, repository = env.get("GITHUB_SERVER_URL"), env.get("GITHUB_REPOSITORY")
        url = server and repository and f"{server}/{repository}/actions/runs/{number}"
        return job("GitHub Actions", env.get("GITHUB_WORKFLOW"), number, url)
    if env.get("GITLAB_CI"):
        return job("GitLab CI", env.get("CI_JOB_NAME"), env.get("CI_JOB_ID"), env.get("CI_JOB_URL"))
    if env.get("JENKINS_URL") or env.get("BUILD_TAG", "").startswith("jenkins-"):
        return job("Jenkins", env.get("JOB_NAME"), env.get("BUILD_NUMBER"), env.get("BUILD_URL"))
    return None


def machine_name(form: str) -> str:
    name = socket.getfqdn() if form.startswith("fqdn") else socket.gethostname()
    return name.split(".")[0] if form.endswith("_short") else name


def started_by_pull() -> bool:
    """`ansible-pull` leaves no trace but being the parent, and always connects locally."""
    if context.CLIARGS.get("connection") != "local":
        return False
    try:
        with open(f"/proc/{os.getppid()}/cmdline", encoding="utf-8", errors="replace") as file:
            words = file.read().split("\0")
    except OSError:
        words = (_output("ps", "-o", "args=", "-p", str(os.getppid())) or "").split()
    return any(os.path.basename(word) == "ansible-pull" for word in words[:3])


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
    details = {
        "ansible_version": ansible_version,
        "python_version": platform.python_version(),
        "client_version": VERSION,
        "check_mode": bool(context.CLIARGS.get("check")),
        "diff_mode": bool(context.CLIARGS.get("diff")),
        "git": git_state(git_root) if git_root else None,
        "ci": ci_job(os.environ, extra_vars),
    }
    if settings.record_controller:
        details["controller"] = settings.controller_name or machine_name(settings.hostname_format)
    if settings.record_user:
        details["user"] = settings.user_name or _user()
        details["sudo_user"] = None if settings.user_name else os.environ.get("SUDO_USER")
    return details
