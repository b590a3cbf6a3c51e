"""Slips in the settings, and the choice of the spool's home."""

import ast
import dataclasses
import errno
import fcntl
import os
import re
import tempfile
import unittest
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import playtrail_recorder
import yaml
from playtrail_recorder.settings import Settings, read_settings
from playtrail_recorder.spool import home
from playtrail_recorder.spool.folder import Folder


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)


class Slips(InFolder):
    def read(self, text, **environment):
        (self.folder / "ansible.cfg").write_text(text)
        with mock.patch.dict(os.environ, environment):
            return read_settings(str(self.folder / "ansible.cfg"))

    def test_what_was_clearly_meant_needs_no_warning(self):
        for line, name, value in [
            ("enabled = True  # for now", "enabled", True),
            ("Record_User = 'No'", "record_user", False),
            ('url = "HTTPS://example.org/x"  # ours', "url", "https://example.org/x"),
            ("hostname_format = FQDN", "hostname_format", "fqdn"),
            ("exit_wait = 2m", "exit_wait", 120),
            ("spool_max_mb = 1 GB", "spool_max_mb", 1024),
            ("""secret_keys = ["pin", 'motto'] # more""", "secret_keys", ["pin", "motto"]),
            ("name = Deploy #5", "name", "Deploy #5"),
            ("ignored_facts =", "ignored_facts", []),
            ("token_file = token", "token_file", str(self.folder / "token")),
        ]:
            with self.subTest(line):
                settings, slips = self.read(f"[Playtrail]\n{line}\n")
                self.assertEqual((getattr(settings, name), slips), (value, []))

    def test_any_other_slip_is_named_and_gets_a_safe_value(self):
        for line, name, value in [
            ("enabled = ture", "enabled", True),
            ("insecure = maybe", "insecure", False),
            ("record_content = nope", "record_content", False),
            ("ordinary_values = hidden", "ordinary_values", "hide"),
            ("hostname_format = long", "hostname_format", "hostname"),
            ("timeout = 0", "timeout", 30),
            ("url = example.org", "url", "https://example.org"),
            ("secret-key = motto", "secret_keys", ["motto"]),
        ]:
            with self.subTest(line):
                settings, [slip] = self.read(f"[playtrail]\n{line}\n")
                self.assertEqual(getattr(settings, name), value)
                self.assertIn(name, slip)

    def test_an_unknown_key_changes_nothing(self):
        expected = (Settings(), ["There is no setting colour in [playtrail]. It is ignored."])
        self.assertEqual(self.read("[playtrail]\ncolour = red\n"), expected)

    def test_a_bad_expression_for_files_is_taken_as_wildcards(self):
        settings, [slip] = self.read("", PLAYTRAIL_IGNORED_FILES="regex:*.pem")
        matches = re.compile(settings.ignored_files[0].removeprefix("regex:")).search
        self.assertEqual([bool(matches(path)) for path in ("/x/a.pem", "/x/a.yml")], [True, False])
        self.assertIn("ignored_files", slip)

    def test_the_documented_defaults_are_the_real_ones(self):
        plugin = ast.parse((Path(playtrail_recorder.__file__).parents[2] / "callback/playtrail.py").read_text())
        text = next(node.value.value for node in plugin.body if isinstance(node, ast.Assign))
        documented = {name: option.get("default") for name, option in yaml.safe_load(text)["options"].items()}
        self.assertEqual(documented, dataclasses.asdict(Settings()))


class Homes(InFolder):
    def test_root_makes_nothing_in_the_home_of_the_user_behind_sudo(self):
        users, roots = self.folder / "user", self.folder / "root"
        users.mkdir()
        with (
            mock.patch.dict(os.environ, HOME=str(users), XDG_DATA_HOME=""),
            mock.patch.object(os, "geteuid", return_value=0),
            mock.patch.object(home, "_owner", return_value=1000),
            mock.patch.object(home.pwd, "getpwuid", return_value=SimpleNamespace(pw_dir=str(roots))),
        ):
            found, warning = home.writable_home(Settings())
        self.assertEqual((found, list(users.iterdir())), (f"{roots}/.local/share/playtrail", []))
        self.assertIn(found, warning)

    def test_a_temporary_folder_that_others_can_write_is_not_used(self):
        (self.folder / "file").touch()
        with mock.patch.object(tempfile, "tempdir", str(self.folder)):
            os.mkdir(home.temporary_home())
            os.chmod(home.temporary_home(), 0o777)
            with self.assertRaisesRegex(home.NoHome, "not this user's alone"):
                home.writable_home(Settings(home=f"{self.folder}/file/home"))

    def test_the_lock_works_where_it_needs_a_file_open_for_writing_as_on_nfs(self):
        def flock(file, operation, real=fcntl.flock):
            if fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
                raise OSError(errno.EBADF, "Bad file descriptor")
            real(file, operation)

        (self.folder / "events.jsonl").write_text('{"seq": 1, "type": "run.end"}\n')
        run = Folder(str(self.folder))
        with mock.patch.object(fcntl, "flock", flock), run.claim() as first, run.claim() as second:
            self.assertEqual((first, second), (True, False))
