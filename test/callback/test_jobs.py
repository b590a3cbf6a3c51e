"""The jobs of CI systems, from the variables that each one documents."""

import unittest

from playtrail_recorder.recording.jobs import Job, job_of


class Jobs(unittest.TestCase):
    def test_each_system(self):
        github = {"GITHUB_SERVER_URL": "https://github.com", "GITHUB_REPOSITORY": "o/r", "GITHUB_WORKFLOW": "Deploy"}
        jenkins = {"JENKINS_URL": "https://ci/", "JOB_NAME": "ops", "BUILD_NUMBER": "4", "BUILD_URL": "https://ci/4/"}
        details = {"id": 9, "url": "https://s/9", "username": "cy", "inventory_name": "Live"}
        for env, extra_vars, expected in [
            (
                {**github, "GITHUB_ACTIONS": "true", "GITHUB_RUN_ID": "5", "GITHUB_ACTOR": "ada"},
                {},
                ["GitHub Actions", "Deploy #5", "https://github.com/o/r/actions/runs/5", "ada", None],
            ),
            ({**jenkins, "BUILD_USER_ID": "bo"}, {}, ["Jenkins", "ops #4", "https://ci/4/", "bo", None]),
            ({"GITLAB_CI": "true", "GITLAB_USER_LOGIN": "di"}, {}, ["GitLab CI", None, None, "di", None]),
            ({}, {"semaphore_vars": {"task_details": details}}, ["Semaphore", "#9", "https://s/9", "cy", "Live"]),
            ({}, {"tower_job_id": 3}, ["AWX", "#3", None, None, None]),
        ]:
            with self.subTest(expected[0]):
                job = job_of(env, extra_vars)
                self.assertEqual([*job.ci.values(), job.user, job.environment], expected)

    def test_none(self):
        self.assertEqual(job_of({"CI": "true"}, {"semaphore_vars": "text"}), Job())
