"""Shortening, plain copies, UTF-16 and the pipe from the workers."""

import json
import os
import unittest

from playtrail_recorder.companion.inbox import Inbox
from playtrail_recorder.companion.utf16 import decode
from playtrail_recorder.recording.pipe import Pipe
from playtrail_recorder.recording.plain import CIRCULAR, TOO_DEEP, plain
from playtrail_recorder.spool.limits import MAX_EVENT_BYTES, MEGABYTE, shortened


class Shortening(unittest.TestCase):
    def shorten(self, content):
        fields = shortened({"status": "ok", "content": content})
        self.assertLessEqual(len(json.dumps(fields, ensure_ascii=False, separators=",:").encode()), MAX_EVENT_BYTES)
        self.assertEqual(fields["status"], "ok")
        return fields["content"]

    def test_line_copies_go_before_any_text(self):
        stdout = ("x" * 1000 + "\n") * 12000
        self.assertEqual(self.shorten({"stdout": stdout, "stdout_lines": stdout.splitlines()}), {"stdout": stdout})

    def test_small_members_stay_whole_beside_wide_text(self):
        content = self.shorten({"rc": 1, "stderr": "why", "stdout": "start" + "日" * 7 * MEGABYTE + "end"})
        self.assertEqual((content["rc"], content["stderr"]), (1, "why"))
        self.assertRegex(content["stdout"][:5] + content["stdout"][-3:], "startend")
        self.assertIn("characters left out by Playtrail", content["stdout"])

    def test_many_small_items_keep_both_ends(self):
        items = self.shorten([f"{number:0100}" for number in range(200_000)])
        self.assertEqual((int(items[0]), int(items[-1])), (0, 199_999))
        self.assertIn("items left out by Playtrail", items[len(items) // 2])


class Plain(unittest.TestCase):
    def test_endless_data_ends(self):
        circle, deep = [], []
        circle.append(circle)
        for _ in range(5000):
            deep = [deep]
        self.assertEqual(plain(circle), [CIRCULAR])
        self.assertIn(TOO_DEEP, json.dumps(plain(deep)))

    def test_an_object_that_cannot_be_read_costs_only_itself(self):
        class Broken(dict):
            def items(self):
                raise RuntimeError

            __str__ = items

        self.assertEqual(plain({"a": Broken(), "b": 1.0}), {"a": "<Broken>", "b": 1.0})

    def test_what_json_lacks(self):
        value = {None: {2, 1}, True: float("-inf"), 1.5: b"\xff", (1, 2): 10**5000}
        expected = {"null": [1, 2], "true": "-Infinity", "1.5": "\udcff", "(1, 2)": hex(10**5000)}
        self.assertEqual(plain(value), expected)


class PipeFromForks(unittest.TestCase):
    def test_long_messages_of_many_forks_arrive_whole_and_each_in_its_order(self):
        pipe = Pipe()
        children = []
        for number in range(8):
            if not (pid := os.fork()):
                for turn in range(50):
                    pipe.send(number, turn, f"sesame-{number}" * 1000)
                os._exit(0)
            children.append(pid)
        inbox = Inbox(pipe.reader)
        received = [inbox.take(None)[0] for _ in range(400)]
        for pid in children:
            os.waitpid(pid, 0)
        expected = [(number, turn, f"sesame-{number}" * 1000) for number in range(8) for turn in range(50)]
        self.assertEqual(sorted(received, key=lambda message: message[0]), expected)


class Utf16(unittest.TestCase):
    def test_what_windows_tools_write(self):
        for text in (
            "The volume is offline.",
            "Der Datenträger fehlt",
            "Том отключен, код 5",
            "ボリューム Quokka error",
        ):
            for mark in ("", "\ufeff") if text.isascii() or "Quokka" not in text else ("\ufeff",):
                with self.subTest(text=text, mark=mark):
                    passed_on = f"{mark}{text}\r\n".encode("utf-16-le").decode("utf-8", "surrogateescape")
                    self.assertEqual(decode(passed_on), text)

    def test_between_other_lines(self):
        self.assertEqual(decode("exit code 1\n" + "\0".join("no such volume") + "\0"), "exit code 1\nno such volume")

    def test_other_zeros_stay(self):
        for text in ("a\0b\0c\0", "/etc/hosts\0/etc/fstab\0", "\x7fELF\2\1\1\0\0\0\0\0\0\0\0\0\3\0>\0"):
            self.assertEqual(decode(text), text)
