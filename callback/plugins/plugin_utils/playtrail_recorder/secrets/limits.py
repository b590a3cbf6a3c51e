"""
Every limit on learning secrets. One rule holds for all of them: what lies beyond a limit is withheld, with a warning.
"""

MEGABYTE = 1024 * 1024

MAX_DOCUMENT_BYTES = 64 * MEGABYTE
"""Of one file of variables, or one decrypted file."""

MAX_DEPTH = 100
"""Of the lists and mappings in a document."""

MAX_SECRETS = 100_000
"""Values that one Ansible process can know, their parts included. Each takes about 2 KB."""

MAX_CHECKED_FILE_BYTES = 16 * MEGABYTE
"""Of a text file that `copy` or `template` writes. A larger one is not searched, and its checksum is withheld."""


class LimitExceeded(Exception):
    """Its text names the limit and quotes no data."""
