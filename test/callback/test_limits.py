"""Shortening, plain copies and the channel from the workers."""

import json
import os
import unittest
from unittest import mock

from playtrail_recorder.channel import Channel
from playtrail_recorder.plain import CIRCULAR, TOO_DEEP, plain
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

    def test_what_json_lacks(self):
        value = {None: {2, 1}, True: float("-inf"), 1.5: b"\xff", (1, 2): 10**5000}
        expected = {"null": [1, 2], "true": "-Infinity", "1.5": "\udcff", "(1, 2)": hex(10**5000)}
        self.assertEqual(plain(value), expected)


class ChannelWithoutMemfd(unittest.TestCase):
    def test_forks_reach_the_parent_through_a_file_that_shows_nothing(self):
        with mock.patch.object(os, "memfd_create", side_effect=AttributeError, create=True):
            channel = Channel()
        children = []
        for number in range(8):
            if not (pid := os.fork()):
                for _ in range(50):
                    channel.send("value", f"sesame-{number}" * 1000)
                os._exit(0)
            children.append(pid)
        for pid in children:
            os.waitpid(pid, 0)
        expected = [["value", f"sesame-{number}" * 1000] for number in range(8) for _ in range(50)]
        self.assertEqual(sorted(channel.receive()), expected)
        self.assertEqual(os.fstat(channel._file).st_nlink, 0)
        self.assertNotIn(b"sesame", os.pread(channel._file, 10 * MEGABYTE, 0))
