"""The checkout that a playbook lies in."""

from __future__ import annotations

import os
from typing import Any

from .processes import output_of

BRANCH_VARIABLES = ("GITHUB_HEAD_REF", "GITHUB_REF_NAME", "CI_COMMIT_REF_NAME", "BRANCH_NAME", "GIT_BRANCH")


def work_tree(folder: str) -> str | None:
    while not os.path.exists(os.path.join(folder, ".git")):
        if folder == os.path.dirname(folder):
            return None
        folder = os.path.dirname(folder)
    return folder


def _ci_branch() -> str | None:
    """CI systems check out a commit and name its branch in a variable."""
    return next((os.environ[name] for name in BRANCH_VARIABLES if os.environ.get(name)), None)


def git_state(root: str) -> dict[str, Any] | None:
    # Git reads another user's repository only when told where it is. These commands run none of its programs.
    read = ("git", "--git-dir", os.path.join(root, ".git"))
    remote = output_of(*read, "config", "--get", "remote.origin.url")
    # This one can run the repository's filters, so git's own test of the owner stays in force.
    git = ("git", "--no-optional-locks", "-c", "core.fsmonitor=false", "-C", root)
    status = output_of(*git, "status", "--porcelain=v2", "--branch", "--untracked-files=no")
    if status is None:
        commit = output_of(*read, "rev-parse", "--verify", "HEAD")
        if not (commit or remote):
            return None
        branch = output_of(*read, "symbolic-ref", "--short", "HEAD")
        return {"commit": commit, "branch": branch or _ci_branch(), "remote": remote}
    lines = status.splitlines()
    headers = dict(line[2:].split(" ", 1) for line in lines if line.startswith("# "))
    commit, branch = headers.get("branch.oid"), headers.get("branch.head")
    return {
        "commit": None if commit == "(initial)" else commit,
        "branch": _ci_branch() if branch == "(detached)" else branch,
        "dirty": any(not line.startswith("# ") for line in lines),
        "remote": remote,
    }
