"""Only `ansible_compat` touches Ansible's private parts, and the companion runs without Ansible."""

import ast
import subprocess
import sys
import unittest
from pathlib import Path

import playtrail_recorder

PACKAGE = Path(playtrail_recorder.__file__).parent
# Of named tuples and of Python itself.
PUBLIC = {"_replace", "_asdict", "_fields", "_exit"}
# What Ansible's base class gives a plugin. These are reached through `self`.
INHERITED = {"_task", "_connection", "_loader", "_templar", "_play_context", "_display"}
BY_NAME = ("getattr", "hasattr", "setattr", "delattr")


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in PUBLIC


def offences(source):
    tree = ast.parse(source)
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    from_ansible = [node for node in imports if not node.level and node.module.split(".")[0] == "ansible"]
    theirs = {alias.asname or alias.name for node in from_ansible for alias in node.names} | {"sys"}
    for node in from_ansible:
        yield from filter(is_private, [*node.module.split("."), *(alias.name for alias in node.names)])
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            if node.attr in INHERITED or (is_private(node.attr) and owner not in ("self", "other")):
                yield node.attr
            elif isinstance(node.ctx, ast.Store) and owner.split(".")[0] in theirs and node.attr != "path":
                yield ast.unparse(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in BY_NAME:
            name = node.args[1]
            if "set" in node.func.id or (isinstance(name, ast.Constant) and is_private(name.value)):
                yield ast.unparse(node)


class Boundaries(unittest.TestCase):
    def test_no_private_attribute_or_patch_outside_ansible_compat(self):
        files = [path for path in PACKAGE.rglob("*.py") if "ansible_compat" not in path.parts]
        self.assertGreater(len(files), 40)
        self.assertEqual([(path.name, found) for path in files for found in offences(path.read_text())], [])

    def test_the_check_finds_each_kind(self):
        for source in (
            "task._uuid",
            "self._task.no_log",
            "getattr(task, '_ds')",
            "setattr(plugin, name, wrapper)",
            "from ansible._internal import x",
            "from ansible.parsing.vault import VaultLib\nVaultLib.decrypt = f",
            "sys.exit = f",
        ):
            with self.subTest(source):
                self.assertEqual(len(list(offences(source))), 1)

    def test_the_companion_and_the_tool_need_only_the_standard_library(self):
        modules = "playtrail_recorder.companion.main, playtrail_recorder.spool.sender, playtrail_recorder.tool.main"
        code = f"import sys; sys.path.append({str(PACKAGE.parent)!r}); import {modules}"
        done = subprocess.run([sys.executable, "-I", "-S", "-B", "-c", code], capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
