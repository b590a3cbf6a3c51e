"""The rules by name and by form, on the vectors that the server's redactor also passes."""

import base64
import json
import re
import unittest
from pathlib import Path

from playtrail_recorder.secrets.redaction.redactor import Findings, Redactor
from playtrail_recorder.secrets.redaction.rules import Rules
from playtrail_recorder.secrets.redaction.spans import Secret

VECTORS = json.loads((Path(__file__).parent.parent / "fixtures/redaction.json").read_text(encoding="utf-8"))
MARKER = "[redacted:pattern]"


def filled(value, secret):
    return json.loads(re.sub("«(.*?)»", secret, json.dumps(value, ensure_ascii=False)))


def redact(value, **rules):
    return Redactor(Rules(**rules)).data(value, Findings())


class Forms(unittest.TestCase):
    def test_shared_vectors(self):
        for vector in VECTORS["cases"]:
            with self.subTest(vector):
                expected = filled(vector, MARKER)
                self.assertEqual(redact(filled(vector, r"\1")), expected)
                self.assertEqual(redact(expected), expected)

    def test_the_shortcut_for_short_texts_changes_nothing(self):
        """Each piece of each vector, alone and in base64."""
        quick, thorough = Redactor(Rules()), Redactor(Rules(patterns=["(?!)"]))
        lines = json.dumps(filled(VECTORS["cases"], r"\1")).replace('\\"', '"').split("\\n")
        pieces = [line[at : at + size] for line in lines for size in (9, 40, 140) for at in range(0, len(line), 3)]
        texts = pieces + [base64.b64encode(piece.encode()).decode() for piece in [*pieces, "pw=1x", "pw=1x2"]]
        differing = [text for text in texts if quick.text(text, Findings()) != thorough.text(text, Findings())]
        self.assertEqual(differing, [])
        self.assertGreater(sum(quick.text(text, Findings()) != text for text in texts), 500)

    def test_the_shortcut_misses_no_known_secret_however_short_its_spelling(self):
        for secret, text in [
            ("zq7", "zq7"),
            ("zq7 zq8 zq9", "zq7 zq8 zq9"),
            ("zq7--zq8--zq9--zq0--zq1", "zq7 zq8 zq9 zq0 zq1"),
            ("zq7 zq8 zq9 zq0 zq1 zq2 zq3", "zq7 zq8 z..."),
        ]:
            with self.subTest(text):
                redactor = Redactor(Rules())
                redactor.known.add(secret, Secret("vault"))
                self.assertIn("[redacted:vault]", redactor.text(text, Findings()))

    def test_added_keys(self):
        value = {"motto": "abc", "shopPin": 1234, "text": "shop_pin=abc other=abc"}
        expected = {"motto": MARKER, "shopPin": MARKER, "text": f"shop_pin={MARKER} other=abc"}
        self.assertEqual(redact(value, keys=["motto", "*_pin"]), expected)

    def test_exempt_keys(self):
        value = {"cancel_token": "abc", "text": "cancel_token=abc", "token": "abc"}
        self.assertEqual(redact(value, exempt=["cancel_*"]), {**value, "token": MARKER})

    def test_added_patterns(self):
        redacted = redact("ACME-1234 and ticket 5678", patterns=[r"ACME-\d+", r"ticket (\d+)"])
        self.assertEqual(redacted, f"{MARKER} and ticket {MARKER}")

    def test_hostile_text(self):
        """A pattern that backtracked would need hours for any of these."""
        redactor = Redactor(Rules())
        for secret in ("a" * 100 + "b", "passpasspassX", "x=y", "it's a secret, really"):
            redactor.known.add(secret, Secret("vault"))
        for unit in VECTORS["hostile"]:
            with self.subTest(unit):
                text = unit * (1_000_000 // len(unit)) + "\n\n--\nkey password=hunter2"
                self.assertTrue(redactor.text(text, Findings()).endswith(f"password={MARKER}"))
