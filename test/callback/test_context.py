"""The jobs of CI systems, from the variables that each one documents."""

import unittest

from playtrail_recorder.context import ci_job


class Jobs(unittest.TestCase):
    def test_each_system(self):
        github = {"GITHUB_SERVER_URL": "https://github.com", "GITHUB_REPOSITORY": "o/r", "GITHUB_WORKFLOW": "Deploy"}
        jenkins = {"JENKINS_URL": "https://ci/", "JOB_NAME": "ops", "BUILD_NUMBER": "4", "BUILD_URL": "https://ci/4/"}
        semaphore = {"semaphore_vars": {"task_details": {"id": 9, "url": "https://s/9"}}}
        for env, extra_vars, expected in [
            (
                {**github, "GITHUB_ACTIONS": "true", "GITHUB_RUN_ID": "5"},
                {},
                ["GitHub Actions", "Deploy #5", "https://github.com/o/r/actions/runs/5"],
            ),
            (jenkins, {}, ["Jenkins", "ops #4", "https://ci/4/"]),
            ({}, semaphore, ["Semaphore", "#9", "https://s/9"]),
            ({}, {"tower_job_id": 3}, ["AWX", "#3", None]),
        ]:
            with self.subTest(expected[0]):
                self.assertEqual(list(ci_job(env, extra_vars).values()), expected)

    def test_none(self):
        self.assertIsNone(ci_job({"CI": "true"}, {"semaphore_vars": "text"}))
