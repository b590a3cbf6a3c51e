"""What AWX, Semaphore and CI systems say of the job that a run is part of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .plain import plain


@dataclass
class Job:
    ci: dict[str, str | None] | None = None
    user: str | None = None
    environment: str | None = None
    template: dict[str, str | None] | None = None
    git: dict[str, str | None] | None = None


def _text(value: Any) -> str | None:
    return None if value in (None, "") else str(plain(value))


def _ci(system: str, name: Any, number: Any, url: Any) -> dict[str, str | None]:
    title = " ".join(part for part in (_text(name), number and f"#{number}") if part)
    return {"system": system, "job": title or None, "url": _text(url)}


def _awx(env: Mapping[str, str], extra_vars: Mapping[str, Any], prefix: str) -> Job:
    def given(name: str) -> str | None:
        return _text(extra_vars.get(f"{prefix}_{name}"))

    number, name, revision = given("job_id"), given("job_template_name"), given("project_revision")
    url = env.get("AWX_HOST") and f"{env['AWX_HOST'].rstrip('/')}/#/jobs/playbook/{number}"
    return Job(
        ci=_ci("AWX", name, number, url),
        user=given("user_name"),
        environment=given("inventory_name"),
        template={"name": name, "id": given("job_template_id")},
        # AWX copies a project without its `.git`.
        git={"commit": revision, "branch": given("project_scm_branch")} if revision else None,
    )


def job_of(env: Mapping[str, str], extra_vars: Mapping[str, Any]) -> Job:
    for prefix in ("awx", "tower"):
        if extra_vars.get(f"{prefix}_job_id"):
            return _awx(env, extra_vars, prefix)
    semaphore = extra_vars.get("semaphore_vars")
    if isinstance(semaphore, Mapping) and isinstance(details := semaphore.get("task_details"), Mapping):
        ci = _ci("Semaphore", None, details.get("id"), details.get("url"))
        return Job(ci, user=_text(details.get("username")), environment=_text(details.get("inventory_name")))
    if env.get("GITHUB_ACTIONS") and (number := env.get("GITHUB_RUN_ID")):
        server, repository = env.get("GITHUB_SERVER_URL"), env.get("GITHUB_REPOSITORY")
        url = server and repository and f"{server}/{repository}/actions/runs/{number}"
        ci = _ci("GitHub Actions", env.get("GITHUB_WORKFLOW"), number, url)
        return Job(ci, user=env.get("GITHUB_TRIGGERING_ACTOR") or env.get("GITHUB_ACTOR"))
    if env.get("GITLAB_CI"):
        ci = _ci("GitLab CI", env.get("CI_JOB_NAME"), env.get("CI_JOB_ID"), env.get("CI_JOB_URL"))
        return Job(ci, user=env.get("GITLAB_USER_LOGIN"))
    if env.get("JENKINS_URL") or env.get("BUILD_TAG", "").startswith("jenkins-"):
        ci = _ci("Jenkins", env.get("JOB_NAME"), env.get("BUILD_NUMBER"), env.get("BUILD_URL"))
        return Job(ci, user=env.get("BUILD_USER_ID"))
    return Job()
