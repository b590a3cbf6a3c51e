"""Playtrail's recorder. `spool` and `redaction` import nothing from Ansible."""

VERSION = "0.2.0"
