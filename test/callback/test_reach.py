"""Seeded properties in both directions: no planted secret survives, and text without one comes back unchanged."""

import json
import string
import unittest
from unittest import mock

from playtrail_recorder.companion.learner import Learner
from playtrail_recorder.secrets.learning.values import Origin
from playtrail_recorder.secrets.redaction import known
from playtrail_recorder.secrets.store import ContentWithheld, Secrets
from playtrail_recorder.settings import Settings
from test_known import seeded

MARKER = "[redacted:vault]"
ORDINARY = [
    *["5432", "2.4.1", "/var/log", "/etc/nginx/nginx.conf", "en_US.UTF-8", "Europe/Berlin", "512M", "amd64"],
    *["www-data", "postgresql", "file", "restart", "python3", "elasticsearch", "Permission denied", "production"],
]
PROSE = ["No such", "or directory", "failed to start", "the service", "\n", "is", "listening on", "(", ")", "ok:", "-"]
PASSWORD_SIGNS = string.ascii_letters + string.digits + "!#%+-./=@_~"


def generated(rng):
    alphabet = rng.choice(
        [string.ascii_lowercase, string.ascii_letters + string.digits, "0123456789abcdef", PASSWORD_SIGNS]
    )
    return "".join(rng.choices(alphabet, k=rng.randint(10, 40)))


def prose(rng):
    return " ".join(rng.choices(PROSE + ORDINARY, k=40))


def with_vault(variables, warn=print, **settings):
    secrets = Secrets(Settings(**settings), warn)
    secrets.values.learn_document(json.dumps(variables, indent=1), Origin("vault"))
    return secrets


class Properties(unittest.TestCase):
    @seeded(300)
    def test_beside_any_vault_exactly_its_secrets_go(self, rng):
        planted = [generated(rng) for _ in range(5)]
        values = [*planted, *rng.sample(ORDINARY, 8)]
        secrets = with_vault({f"setting_{number}": value for number, value in enumerate(values)})
        texts = [prose(rng) for _ in planted]
        self.assertEqual(secrets.redact(texts)[0], texts)
        mixed = [f"{text} {secret} {text}" for text, secret in zip(texts, planted)]
        self.assertEqual(secrets.redact(mixed)[0], [f"{text} {MARKER} {text}" for text in texts])

    @seeded(100)
    def test_an_ordinary_value_goes_where_it_is_read_or_dumped(self, rng):
        value, other = rng.sample([value for value in ORDINARY if value != "/etc/nginx/nginx.conf"], 2)
        secrets = with_vault({"first": value, "second": other})
        self.assertEqual(secrets.redact(f"{value} and {other}", ["first"])[0], f"{MARKER} and {other}")
        self.assertEqual(secrets.redact({"first": [value], "x": value})[0], {"first": [MARKER], "x": value})
        for dump in ('{"first": ["a", "%s"], "x": "%s"}', "first:\n  - %s\nx: %s", "first=%s\nx=%s"):
            self.assertEqual(secrets.redact(dump % (value, value))[0], dump % (MARKER, value))

    @seeded(100)
    def test_a_generated_field_goes_on_its_own(self, rng):
        field = "".join(rng.choices(string.ascii_letters + string.digits, k=rng.randint(8, 20)))
        whole = rng.choice(["deploy:%s", "ann,ops,%s,2031", "Your first login is %s.", "https://example.org/a#%s"])
        redacted = with_vault({"motto": whole % field}).redact(f"deploy ann first {field} example.org")[0]
        self.assertEqual(redacted, f"deploy ann first {MARKER} example.org")


class Cases(unittest.TestCase):
    def test_a_generated_key_goes_and_the_name_of_a_setting_stays(self):
        keys = ["qZkwvhx_TbnQr.jxkWpa", "sk_kvxzqjwpbtgh"]
        secrets = with_vault({"by_key": dict.fromkeys([*keys, "net.ipv4.tcp_syncookies", "PGSSL_MODE"], "ann")})
        text = "net.ipv4.tcp_syncookies PGSSL_MODE"
        self.assertEqual(secrets.redact([*keys, text])[0], [MARKER, MARKER, text])

    def test_a_secret_name_outweighs_an_ordinary_look(self):
        secrets = with_vault({"db_password": "apache", "door_pin": 4821, "logins": {"token_ci": "restart"}})
        self.assertEqual(secrets.redact("apache 4821 restart")[0], " ".join([MARKER] * 3))

    def test_a_passphrase_of_common_words_is_not_ordinary(self):
        for phrase in ("open the front door", "open-the-front-door"):
            self.assertEqual(with_vault({"motto": phrase}).redact(f"say {phrase}")[0], f"say {MARKER}")

    def test_a_gathered_fact_narrows_only_a_value_with_an_innocent_name(self):
        secrets = with_vault({"site": "zq7.kvx.test", "db_password": "kvxzq77"})
        secrets.values.note_facts({"zq7.kvx.test", "kvxzq77"})
        self.assertEqual(secrets.redact("zq7.kvx.test kvxzq77")[0], f"zq7.kvx.test {MARKER}")
        self.assertEqual(secrets.redact("zq7.kvx.test", ["site"])[0], MARKER)

    def test_a_hidden_listing_gives_only_its_random_words(self):
        secrets = Secrets(Settings(), print)
        listing = "ii  gdk-pixbuf-csource  2.42+dfsg-1  PostgreSQL xfixes\n" * 30
        secrets.values.learn(f"{listing}key is kvxzqjwpbt now", Origin("no_log", frozenset({"out"})))
        self.assertEqual(secrets.redact(f"{listing}kvxzqjwpbt")[0], f"{listing}[redacted:no_log]")
        self.assertNotIn("pixbuf", secrets.redact(listing, ["out"])[0])

    def test_a_version_with_a_commit_in_it_is_no_secret(self):
        for version in ("2.4+20151223.gitfa8646d.1-2+b2", "0.0~git20200101.9fceb02-3", "v1.2.3-14-gdbcf9ea"):
            secrets = Secrets(Settings(), print)
            secrets.values.learn(f"ii  librtmp1  {version}  amd64\n" * 30, Origin("no_log", frozenset({"out"})))
            self.assertEqual(secrets.redact(f"Unpacking ({version})")[0], f"Unpacking ({version})")

    def test_a_name_keeps_what_is_written_in_it(self):
        secrets = with_vault({"db_password": "apache", "motto": "kvxzq77"})
        self.assertEqual(secrets.redact_name("Start apache", "Start apache", []), "Start apache")
        self.assertEqual(secrets.redact_name("Use apache", "Use {{ db_password }}", []), f"Use {MARKER}")
        self.assertEqual(secrets.redact_name("Use kvxzq77", "Use kvxzq77", []), f"Use {MARKER}")

    def test_a_heading_in_a_name_is_no_assignment(self):
        name = "Renew the token: admin"
        self.assertEqual(with_vault({}).redact_name(name, name, []), name)

    def test_one_value_of_a_store_is_ordinary_only_if_it_was_asked_for_by_an_innocent_name(self):
        secrets = Secrets(Settings(), print)
        learner = Learner(Settings(), secrets, "/nonexistent", print)
        learner.on_looked_up("ssm_parameter", ["/shop/stage"], ["production"], "web1")
        learner.on_looked_up("hashi_vault", ["secret/data/shop:password"], ["apache"], "web1")
        learner.on_looked_up("lastpass", ["shop"], ["restart"], "web1")
        hidden = "[redacted:lookup]"
        self.assertEqual(secrets.redact("production apache restart")[0], f"production {hidden} {hidden}")
        self.assertEqual(secrets.redact("production", learner.read["web1"])[0], hidden)

    def test_a_diff_loses_the_old_value_also_when_the_line_starts_otherwise(self):
        secrets = with_vault({"motto": "kvxzq77new"})
        diff = {"before": "#Motto='old one'\nslogan: zq8kvx2old\nworkers: 4", "after": "motto = kvxzq77new\nworkers: 8"}
        self.assertEqual(secrets.redact(diff)[0]["before"], f"#Motto='{MARKER}\nslogan: {MARKER}\nworkers: 4")

    def test_beyond_the_limit_on_secrets_content_is_withheld_with_a_warning(self):
        warnings = []
        secrets = with_vault({}, warnings.append)
        with mock.patch.object(known, "MAX_SECRETS", 3):
            try:
                secrets.redact(" ".join(f"password=kvxzq77{number}" for number in range(5)))
            except Exception as error:
                secrets.not_redacted(error)
        self.assertRaises(ContentWithheld, secrets.redact, "anything")
        self.assertIn("more than 3 secret values", warnings[0])
