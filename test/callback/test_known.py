"""Seeded properties of the search for known secrets."""

import base64
import html
import json
import random
import shlex
import string
import textwrap
import unittest
from pathlib import Path
from urllib.parse import quote, quote_plus

import yaml
from playtrail_recorder.secrets.learning.values import Origin, Values
from playtrail_recorder.secrets.redaction.redactor import Findings, Place, Redactor
from playtrail_recorder.secrets.redaction.rules import Rules
from playtrail_recorder.secrets.redaction.spans import Secret

MARKER = "[redacted:vault]"
ALPHABETS = [string.ascii_lowercase, string.ascii_letters + string.digits, string.printable[:94], "äöü日本語🚀abc123"]
FILLER = ["the", "service", "restarted", "on", "port", "80", "\n", "-", "größe", "true", "1", "/etc/app.conf"]
QUOTINGS = [
    str,
    json.dumps,
    repr,
    shlex.quote,
    quote,
    quote_plus,
    html.escape,
    lambda text: json.dumps(text, ensure_ascii=False),
    lambda text: json.dumps(shlex.quote(text)),
    lambda text: json.dumps(json.dumps(text)),
    lambda text: yaml.safe_dump([text], default_style="'", allow_unicode=True),
    lambda text: yaml.safe_dump([text], default_style='"', width=20),
]


def knowing(*secrets):
    redactor = Redactor(Rules())
    for secret in secrets:
        Values(redactor, hide_ordinary=False).learn(secret, Origin("vault", place=Place.SECRET))
    return lambda value: redactor.data(value, Findings())


def seeded(runs):
    def decorate(test):
        def run(self):
            for seed in range(runs):
                with self.subTest(seed=seed):
                    test(self, random.Random(seed))

        return run

    return decorate


def secret_of(rng, shortest=8, longest=80):
    return "".join(rng.choices(rng.choice(ALPHABETS), k=rng.randint(shortest, longest)))


def filler(rng):
    return " ".join(rng.choices(FILLER, k=rng.randint(0, 12)))


class Properties(unittest.TestCase):
    @seeded(300)
    def test_exactly_the_secrets_go(self, rng):
        secrets = [secret_of(rng) for _ in range(rng.randint(1, 20))]
        gaps = [f" {filler(rng)} " for _ in range(6)]
        text = "".join(gap + rng.choice(secrets) for gap in gaps)
        redactor = Redactor(Rules())
        for secret in secrets:
            redactor.known.add(secret, Secret("vault"))
        self.assertEqual(redactor.text(text, Findings()), "".join(gap + MARKER for gap in gaps))

    @seeded(300)
    def test_no_quoting_leaves_a_piece(self, rng):
        secret = secret_of(rng, 6)
        redact = knowing(secret)
        for quoting in QUOTINGS:
            written = quoting(secret)
            left = redact(f"before {written} after")
            self.assertRegex(left, r"(?s)^before .*\[redacted:vault\].* after$", written)
            self.assertLessEqual(sum(map(str.isalnum, left[7:-6].replace(MARKER, ""))), 8, (written, left))

    @seeded(300)
    def test_base64_at_any_alignment_and_width(self, rng):
        secret = secret_of(rng, 10).encode()
        around = [rng.randbytes(rng.randint(0, 70)) for _ in range(2)]
        encode = rng.choice([base64.b64encode, base64.urlsafe_b64encode])
        encoded = encode(around[0] + secret + around[1]).decode()
        width = rng.choice([64, 76, 1000])
        wrapped = "\n".join(encoded[at : at + width] for at in range(0, len(encoded), width))
        left = knowing(secret.decode())(wrapped)
        middle = (len(around[0]) + len(secret) // 2) * 4 // 3
        self.assertIn(MARKER, left)
        self.assertNotIn(encoded[middle - 4 : middle + 4], left.replace("\n", ""))
        self.assertEqual(left.count("\n"), wrapped.count("\n"))

    @seeded(100)
    def test_each_line_of_a_secret_goes_alone_and_line_numbers_stay(self, rng):
        lines = [secret_of(rng) for _ in range(rng.randint(2, 6))]
        redact = knowing("\n".join(lines))
        self.assertEqual(redact(rng.sample(lines, len(lines))), [MARKER] * len(lines))
        indented = textwrap.indent("\r\n".join(lines), "  ")
        self.assertEqual(redact(indented), "\r\n".join([f"  {MARKER}"] * len(lines)))

    @seeded(100)
    def test_a_short_secret_goes_only_as_a_whole_word(self, rng):
        word = "q" + "".join(rng.choices(string.ascii_lowercase, k=rng.randint(3, 6)))
        left = knowing(word)(f"{word} x{word} ({word}) {word}s \\n{word} \x1b[1m{word} は{word}")
        self.assertEqual(left, f"{MARKER} x{word} ({MARKER}) {word}s \\n{MARKER} \x1b[1m{MARKER} は{MARKER}")


class Cases(unittest.TestCase):
    def test_the_spellings_that_scrub_also_knows(self):
        vectors = json.loads((Path(__file__).parent.parent / "fixtures/spellings.json").read_text(encoding="utf-8"))
        for secret, spellings in vectors["cases"].items():
            for name, text in spellings.items():
                with self.subTest(secret=secret, spelling=name):
                    left = knowing(secret)(f"before {text} after")
                    self.assertRegex(left, r"(?s)^before .*\[redacted:vault\].* after$")
                    self.assertLessEqual(sum(map(str.isalnum, left[7:-6].replace(MARKER, ""))), 8, left)

    def test_ordinary_values_blank_nothing(self):
        value = {"msg": "true: 1 of 10 present, none on port 80", "rc": 1, "changed": True, "password_file": "x"}
        self.assertEqual(knowing("true", "1", "10", "80", "none", "present", "password", "")(value), value)

    def test_structure_and_return_codes_stay(self):
        left = knowing("stdout", "4821")({"stdout": "stdout", "rc": 4821, "pin": 4821})
        self.assertEqual(left, {"stdout": MARKER, "rc": 4821, "pin": MARKER})

    def test_a_folded_secret_of_few_letters(self):
        self.assertEqual(knowing("пароль 42")("a: long пароль\n  42 end"), f"a: long {MARKER}\n  {MARKER} end")

    def test_secret_keys_stay_apart(self):
        left = knowing("first-secret", "second-secret")({"first-secret": 1, "second-secret": 2})
        self.assertEqual(left, {MARKER: 1, f"{MARKER} (2)": 2})

    def test_overlapping_secrets_leave_nothing(self):
        self.assertEqual(knowing("abcdefghij", "fghijklmno")("<abcdefghijklmno>"), f"<{MARKER}>")

    def test_a_value_that_ansible_shortened(self):
        self.assertEqual(knowing("abcdefghijklmnopqrstuvwxyz")("got abcdefghijkl... there"), f"got {MARKER}... there")

    def test_the_late_lines_of_a_long_secret(self):
        lines = [f"line-{number}-of-many" for number in range(3000)]
        self.assertEqual(knowing("\n".join(lines))(f"ok\n  {lines[-1]}"), f"ok\n  {MARKER}")

    def test_secrets_that_differ_only_at_their_end(self):
        secrets = [f"the-same-long-beginning-{number:04}" for number in range(2000)]
        self.assertEqual(knowing(*secrets)(" ".join(secrets * 10)), " ".join([MARKER] * 20000))
