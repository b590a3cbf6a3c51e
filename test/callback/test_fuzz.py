"""The redactor on random mixes of what its rules look for. FUZZ_SEED gives other input, and FUZZ_ROUNDS more of it."""

import json
import os
import random
import re
import unittest
from pathlib import Path

from playtrail_recorder.secrets.redaction.redactor import Findings, Redactor
from playtrail_recorder.secrets.redaction.rules import Rules

VECTORS = json.loads((Path(__file__).parent.parent / "fixtures/redaction.json").read_text(encoding="utf-8"))
TEXTS = [re.sub("[«»]", "", vector) for vector in VECTORS["cases"] if isinstance(vector, str)]
PIECES = [
    *VECTORS["hostile"],
    "\0",
    "\ud83d",
    "İß",
    *(piece for text in TEXTS for piece in re.split(r"(?<=[ =:\n])", text)),
]
KEYS = ["password", "name", "value", "kind", "data", "diff", "before", "after", "cmd", "env", "PATH", "results", "rc"]
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "1"))
SECRET = "hunter2-x9"


class Fuzz(unittest.TestCase):
    def setUp(self):
        self.random = random.Random(os.environ.get("FUZZ_SEED", "20261221"))
        self.redactor = Redactor(Rules())

    def text(self):
        pieces = self.random.choices(PIECES, k=self.random.randint(1, 30))
        return "".join(piece * self.random.choice([1, 1, 1, 1, 2, 40]) for piece in pieces)

    def value(self, depth=0):
        kind = self.random.randrange(5 if depth < 4 else 3)
        if kind == 3:
            return [self.value(depth + 1) for _ in range(self.random.randrange(4))]
        if kind == 4:
            return {key: self.value(depth + 1) for key in self.random.sample(KEYS, self.random.randrange(5))}
        return self.random.choice([None, True, 0, 1.5, 2**70, "", "Secret", *PIECES[:9]]) if kind else self.text()

    def test_a_secret_is_found_after_any_text(self):
        for _ in range(1000 * ROUNDS):
            text = self.text()
            redacted = self.redactor.data(f"{text}\n\n--\nkey password={SECRET}", Findings())
            self.assertNotIn(SECRET, redacted, ascii(text))
            self.assertLess(len(redacted), 20 * len(text) + 100)

    def test_a_secret_is_found_beside_any_data(self):
        for _ in range(1000 * ROUNDS):
            redacted = self.redactor.data(
                {"found": self.value(3), "more": self.value(), "password": SECRET}, Findings()
            )
            self.assertNotIn(SECRET, json.dumps(redacted))
