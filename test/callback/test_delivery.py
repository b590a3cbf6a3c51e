"""Delivery against a model of the server that can lose events, forget runs and be old."""

import json
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path

from playtrail_recorder.spool.client import Reply, Undelivered
from playtrail_recorder.spool.delivery import Delivery
from playtrail_recorder.spool.folder import Folder, event_line
from playtrail_recorder.spool.machine import is_alive, machine_id

FIXTURES = Path(__file__).parent.parent / "fixtures"


class Server:
    def __init__(self, *, old=False):
        self.old, self.seqs, self.requests, self.deleted, self.never_keeps = old, set(), [], False, set()

    def post_events(self, body, now):
        events = [json.loads(line) for line in body.splitlines()]
        self.requests.append([event["seq"] for event in events])
        assert len(self.requests) < 500, "the sender loops"
        for number, event in enumerate(events, 1):
            if event["type"] == "invalid" or (self.old and event["type"] == "progress"):
                return Reply(400, {"code": "invalid_event", "line": number}, None)
        if self.deleted:
            return Reply(200, {"accepted": 0, "runs": [{"id": 1, "deleted": True}]}, None)
        seqs = self.seqs | set(self.requests[-1]) - {0} - self.never_keeps
        if 1 not in seqs:
            return Reply(409, {"code": "unknown_run"}, None)
        self.seqs = seqs
        receipt = {} if self.old else {"received": [[seq, seq] for seq in sorted(seqs)]}
        return Reply(200, {"accepted": len(events), "runs": [{"id": 1, **receipt}]}, None)


class Deliveries(unittest.TestCase):
    def setUp(self):
        spool = tempfile.TemporaryDirectory()
        self.addCleanup(spool.cleanup)
        self.folder = Folder(os.path.join(spool.name, "run"))

    def spool(self, seqs, kind="result"):
        os.makedirs(self.folder.path, exist_ok=True)
        with open(self.folder.events, "ab") as file:
            file.writelines(event_line("run", seq, 1, kind, {}) for seq in seqs)

    def sent(self, server):
        delivery = Delivery(self.folder, server)
        while delivery.step():
            pass
        return delivery

    def test_any_mix_of_restores_gaps_and_new_senders_ends_with_every_line_stored(self):
        for seed in range(200):
            with self.subTest(seed=seed):
                rng, server, backups = random.Random(seed), Server(), [set()]
                seqs = [1, *(seq for seq in range(2, 40) if rng.random() < 0.9)]
                self.spool([])
                delivery = Delivery(self.folder, server)
                for seq in seqs:
                    self.spool([seq])
                    action = rng.choice(["step", "step", "heartbeat", "backup", "restore", "new sender"])
                    if action == "backup":
                        backups.append(set(server.seqs))
                    elif action == "restore":
                        server.seqs = set(rng.choice(backups))
                    elif action == "new sender":
                        delivery = Delivery(self.folder, server)
                    else:
                        getattr(delivery, action)()
                self.spool([40], "run.end")
                delivery.finish(None)
                self.assertEqual((server.seqs, os.path.exists(self.folder.path)), ({*seqs, 40}, False))

    def test_only_what_the_server_lacks_is_sent_again(self):
        server = Server()
        self.spool([1, 2, 3, 5, 6])
        self.sent(server)
        server.seqs = {1, 2, 6}
        Delivery(self.folder, server).finish(None)
        self.assertEqual(server.requests, [[1, 2, 3, 5, 6], [0], [3, 5]])

    def test_a_rejected_event_is_a_gap_for_good(self):
        server = Server()
        for seq, kind in enumerate(["run.start", "invalid", "run.end"], 1):
            self.spool([seq], kind)
        self.sent(server)
        server.requests.clear()
        Delivery(self.folder, server).finish(None)
        self.assertEqual((server.requests, server.seqs, self.folder.is_delivered()), ([[0]], {1, 3}, True))

    def test_a_server_that_keeps_losing_an_event_is_an_error_and_the_spool_stays(self):
        server = Server()
        server.never_keeps = {2}
        self.spool([1, 2, 3])
        with self.assertRaisesRegex(Undelivered, "event 2"):
            Delivery(self.folder, server).finish(None)
        self.assertTrue(os.path.exists(self.folder.events))

    def test_a_deleted_run_is_not_sent_again_and_leaves_nothing(self):
        server = Server()
        self.spool([1])
        self.spool([2], "invalid")
        delivery = self.sent(server)
        server.deleted, server.requests = True, []
        delivery.heartbeat()
        self.spool([3, 4])
        delivery.finish(None)
        self.assertEqual((server.requests, os.path.exists(self.folder.path)), ([[0]], False))

    def test_an_old_server_costs_one_request_for_all_progress(self):
        server = Server(old=True)
        self.spool([1])
        self.spool(range(2, 100), "progress")
        self.spool([100])
        delivery = Delivery(self.folder, server)
        delivery.finish(None)
        self.assertEqual((server.requests[1:], delivery.rejections), ([[1, 100]], []))
        self.assertFalse(os.path.exists(self.folder.path))


class Liveness(unittest.TestCase):
    def test_shared_vectors(self):
        with subprocess.Popen(["true"]) as ended:
            pass
        words = {"running": os.getpid(), "ended": ended.pid, "this": machine_id(), "other": "elsewhere"}
        for meta, quiet_seconds, expected in json.loads((FIXTURES / "liveness.json").read_text())["cases"]:
            with self.subTest((meta, quiet_seconds)):
                self.assertEqual(is_alive({key: words[word] for key, word in meta.items()}, quiet_seconds), expected)
