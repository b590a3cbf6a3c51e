"""
Decrypts inline vault values ahead of Ansible, which waits for their first use: a task may print the secret before that.
Each takes milliseconds by design, so those beyond a small budget go to a process that runs only on idle CPU.
"""

from __future__ import annotations

import os
import signal
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..channel import Channel
from ..plain import ENCRYPTED_TYPES, MAX_DEPTH, plain
from ..sources import VAULT_HEADER

BUDGET_SECONDS = 0.3
BUDGET_SHARE = 0.01
LONGEST_HELPER_SECONDS = 3600


def _ciphertexts(value: Any, depth: int = 0) -> Iterator[Any]:
    if type(value).__name__ in ENCRYPTED_TYPES:
        yield value._ciphertext
    elif isinstance(value, str) and value.lstrip().startswith(VAULT_HEADER):
        yield value.strip()
    elif isinstance(value, (dict, list)) and depth < MAX_DEPTH:
        for item in value.values() if isinstance(value, dict) else value:
            yield from _ciphertexts(item, depth + 1)


class EarlyDecryption:
    def __init__(self, vault: Any, channel: Channel) -> None:
        self._vault = vault
        self._channel = channel
        self._began = time.monotonic()
        self._spent = 0.0
        self._seen: set[str] = set()
        self.waiting: list[str] = []
        self._helper = 0

    def open_now(self, ciphertext: str) -> None:
        # The tap sees the result. What no password of this run opens, no task can decrypt either.
        with suppress(Exception):
            self._vault.decrypt(ciphertext)

    def open_within(self, data: Any) -> None:
        for ciphertext in map(plain, _ciphertexts(data)):
            if ciphertext in self._seen or not self._vault.secrets:
                continue
            self._seen.add(ciphertext)
            if self._spent > BUDGET_SECONDS + BUDGET_SHARE * (time.monotonic() - self._began):
                self.waiting.append(ciphertext)
            else:
                start = time.thread_time()
                self.open_now(ciphertext)
                self._spent += time.thread_time() - start

    def hand_over(self) -> None:
        """Gives what is over budget to a helper, one helper at a time."""
        if not self.waiting or self._channel.in_worker:
            return
        with suppress(ChildProcessError):
            if self._helper and os.waitpid(self._helper, os.WNOHANG)[0] == 0:
                return
        parent, waiting, self.waiting = os.getpid(), self.waiting, []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            self._helper = os.fork()
        if not self._helper:
            try:
                self._help(parent, waiting)
            finally:
                os._exit(0)

    def _help(self, parent: int, ciphertexts: list[str]) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(LONGEST_HELPER_SECONDS)
        self._channel.close_all_else()
        os.nice(19)
        for ciphertext in ciphertexts:
            if os.getppid() == parent:
                self.open_now(ciphertext)
