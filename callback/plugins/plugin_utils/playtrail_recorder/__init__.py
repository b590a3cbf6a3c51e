"""Playtrail's recorder. `spool` and `redaction` import nothing from Ansible."""

VERSION = "0.1.0"
