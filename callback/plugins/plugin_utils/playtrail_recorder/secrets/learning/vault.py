"""
Decrypts Ansible Vault's format, for inline values: Ansible waits for their first use, and a task may print the secret
before that. Importing Ansible here would take longer than thirty decryptions.
"""

from __future__ import annotations

import hashlib
import hmac

from ..limits import LimitExceeded

ROUNDS = 10000


def _aes_ctr(key: bytes, counter: bytes, data: bytes) -> bytes:
    # Ansible's own dependency.
    from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

    padded: bytes = Cipher(algorithms.AES(key), modes.CTR(counter)).decryptor().update(data)
    return padded[: -padded[-1]]


def decrypt(ciphertext: str, passwords: list[tuple[str, bytes]]) -> str | None:
    """None if it is damaged or no password fits, in which case no task can decrypt it either."""
    header, _, body = ciphertext.strip().partition("\n")
    _, version, cipher, vault_id = [*header.strip().split(";"), "", "", ""][:4]
    try:
        salt, signature, data = (bytes.fromhex(part) for part in bytes.fromhex(body).decode().split("\n", 2))
    except ValueError:
        return None
    if version not in ("1.1", "1.2") or cipher != "AES256":
        raise LimitExceeded("a vault has a format that this version of Playtrail does not know")
    for _, password in sorted(passwords, key=lambda entry: entry[0] != vault_id):
        keys = hashlib.pbkdf2_hmac("sha256", password, salt, ROUNDS, 80)
        if hmac.compare_digest(hmac.digest(keys[32:64], data, "sha256"), signature):
            return _aes_ctr(keys[:32], keys[64:], data).decode("utf-8", "surrogateescape")
    return None
