import tempfile
import unittest
from pathlib import Path
from unittest.mock import patch

from playtrail_recorder.spool import sender
from playtrail_recorder.spool.client import Reply
from playtrail_recorder.spool.clock import Clock
from playtrail_recorder.spool.destination import Destination
from playtrail_recorder.spool.folder import Folder


class Pace(unittest.TestCase):
    def test_a_busy_run_is_sent_in_one_request_a_turn_and_a_backlog_at_once(self):
        with tempfile.TemporaryDirectory() as path, patch.object(sender, "Client") as client:
            events, batches = Path(path, "events.jsonl"), []

            def post(body, now):
                batches.append(body.count(b"\n"))
                if len(batches) < 50:
                    events.write_bytes(events.read_bytes() + b"{}\n")
                return Reply(200, {"accepted": 1}, None)

            client.return_value.post_events = post
            events.write_bytes(b"{}\n" * 4500)
            following = sender.Sender(Folder(path), Destination("http://127.0.0.1"), Clock(), 30, persistent=False)
            following._catch_up()
            self.assertEqual(batches, [2000, 2000, 502])
            following._catch_up()
            self.assertEqual(batches[3:], [1])
