"""Learns from files and variables: encrypted ones, inline vault values, secret names, and `no_log` tasks."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from typing import Any

from ..redaction.redactor import Place, Redactor
from ..redaction.spans import GUESS
from .documents import TEMPLATE, is_ciphertext, keyed_leaves, parse
from .parts import generated_words
from .values import Origin, Values
from .vault import decrypt

ABOUT_A_TASK = ("name", "hosts", "register", "when", "until", "changed_when", "failed_when", "notify", "tags", "role")
FALSE = ("false", "no", "off", "n", "f", "0", "")
SECRETS_FILE = re.compile(r"(?:^|[._-])(?:secrets?|credentials|passwords)(?:\.ya?ml|\.json)?$")
SYSTEM_FILES = ("passwd", "common-password")


def document_variable(text: str) -> str:
    """A decrypted file or a manager's reply has no variable. This name stands for it in what a task has read."""
    return f"document {hash(text)}"


def _hidden_text(data: Any, hidden: bool = False) -> Iterator[Any]:
    """What is written into `no_log` tasks: each text, and the mapping of each `set_fact`."""
    if isinstance(data, list):
        for item in data:
            yield from _hidden_text(item, hidden)
    elif isinstance(data, dict):
        # A template counts as true: the file is recorded before the task runs.
        if isinstance(data.get("no_log"), (str, bool)):
            hidden = str(data["no_log"]).lower() not in FALSE
        for key, value in data.items():
            if hidden and key.rpartition(".")[2] == "set_fact" and isinstance(value, dict):
                yield value
            else:
                yield from _hidden_text(value, hidden and key not in ABOUT_A_TASK)
    elif hidden and isinstance(data, str):
        yield data


class Files:
    def __init__(self, values: Values, redactor: Redactor, working: Callable[[], None]) -> None:
        self.passwords: list[tuple[str, bytes]] = []
        self.encrypted_files: set[str] = set()
        self.encrypted_names: dict[str, str | None] = {}
        """The variables of encrypted files, and those with an inline value, each with its file."""
        self._values = values
        self._redactor = redactor
        self._working = working
        self._scanned: set[int] = set()
        self._documents: set[int] = set()
        self._plaintexts: dict[str, str | None] = {}

    def _decrypt(self, ciphertext: str) -> str | None:
        key = "".join(ciphertext.split())
        if key not in self._plaintexts:
            self._plaintexts[key] = decrypt(ciphertext, self.passwords)
            self._working()
        return self._plaintexts[key]

    def decrypted(self, text: str, source: str, path: str | None) -> None:
        """What Ansible or SOPS has decrypted. An inline value is known by then, together with its name."""
        if path:
            self.encrypted_files.add(path)
        if hash(text) not in self._documents:
            self._documents.add(hash(text))
            origin = Origin(source, frozenset({document_variable(text)}), file=path)
            # A file or value of one word has no name that could be innocent.
            if len(text.split(None, 1)) == 1:
                origin = origin._replace(place=Place.SECRET)
            documents = self._values.learn_document(text, origin)
            for document in documents:
                self.encrypted_names.update(dict.fromkeys(document if isinstance(document, dict) else (), path))
            self._open_inline(documents, path)

    def _open_inline(self, data: Any, path: str | None) -> None:
        for keys, ciphertext in keyed_leaves(data) if self.passwords else ():
            if is_ciphertext(ciphertext) and (text := self._decrypt(ciphertext)) is not None:
                self._documents.add(hash(text))
                # In a playbook, the variable's name comes after the keys of the play and the task.
                start = max((at + 1 for at, key in enumerate(keys[:-1]) if key == "vars"), default=0)
                origin = Origin("vault", frozenset(keys), keys[start] if keys else None, path)
                if origin.name:
                    self.encrypted_names.setdefault(origin.name, None)
                for key in keys[start:]:
                    place = self._redactor.place_of(key, {}, min(origin.place, Place.INSIDE_SECRET))
                    origin = origin._replace(key=key, place=place)
                self._values.learn_document(text, origin)

    def variables(self, data: Any, path: str | None = None) -> None:
        self._open_inline(data, path)
        for document in data if isinstance(data, list) else [data]:
            for name, value in document.items() if isinstance(document, dict) else [("", document)]:
                is_playbook = name in ("", "vars", "tasks", "block")
                origin = Origin("pattern", file=path)
                self._values.discover({name: value}, origin if is_playbook else origin.of_variable(name))

    def scan(self, path: str, text: str, *, decrypt_too: bool) -> None:
        """`decrypt_too` is for a file that Ansible decrypted before it loaded any callback."""
        if hash((path, text)) in self._scanned:
            return
        self._scanned.add(hash((path, text)))
        if is_ciphertext(text):
            if decrypt_too and (plaintext := self._decrypt(text)) is not None:
                self.decrypted(plaintext, "vault", path)
            return
        lower = text.lower()
        is_secrets_file = SECRETS_FILE.search(os.path.basename(path)) is not None
        if not (
            is_secrets_file or "vault" in lower or "no_log" in lower or self._redactor.rules.name_hint.search(lower)
        ):
            return
        documents = parse(text)
        self.variables(documents, path)
        if is_secrets_file:
            mappings = [document for document in documents if isinstance(document, dict)]
            self._values.learn_data(mappings, Origin("pattern", file=path), variables=True)
        for written in _hidden_text(documents) if "no_log" in lower else ():
            self._learn_written(written, Origin("no_log", file=path))

    def _learn_written(self, written: Any, origin: Origin) -> None:
        if isinstance(written, dict):
            self._values.learn_data(written, origin, variables=True)
        elif not is_ciphertext(written):
            for word in generated_words(TEMPLATE.sub(" ", written)):
                self._values.learn(word, origin)

    def is_secret_path(self, path: str) -> bool:
        folder, name = os.path.split(path)
        names = (name, os.path.splitext(name)[0])
        is_secret = any(map(self._redactor.rules.sounds_secret, names)) and name not in SYSTEM_FILES
        return (is_secret or folder.endswith("/run/secrets")) and not name.endswith((".pub", ".j2"))

    def named_output(self, text: str, name: str, variable: str) -> None:
        """Output that has only a secret file name or `register` name to speak for it. It may be a mere message."""
        origin = Origin("pattern", frozenset({variable}), name, key=name)
        if len(text.split(None, 1)) == 1:
            self._values.learn(text, origin._replace(place=Place.SECRET))
        else:
            for word in generated_words(text):
                self._values.learn(word, origin._replace(source=GUESS))
