"""
Playtrail's recorder. `ansible_compat` and `recording` run inside Ansible. `companion`, `secrets`, `spool` and `tool`
run beside it, and import nothing from it.
"""

VERSION = "0.3.0"
