"""The life of the runs in one Ansible process: whether to record, where to, and how each one ends."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import Any

from ansible import constants, context

from .channel import Channel
from .context import started_by_pull
from .ending import INTERRUPTED, Ending, outcome
from .internals import calling, shown_result
from .journal import Journal
from .learning.learner import Learner
from .learning.secrets import Secrets
from .messages import Messages, origin
from .notices import watch_notices
from .plain import plain
from .redaction.spans import replace
from .run import Run
from .settings import Settings
from .sources import Sources
from .spool.destination import destination
from .spool.link import Link
from .spool.writer import Writer

ADHOC_PLAYBOOK = "__adhoc_playbook__"
# Python needs a moment to exit, and that counts towards the wait.
EXIT_MARGIN = 0.75


class Recorder:
    def __init__(self, settings: Settings, manager: Any, messages: Messages) -> None:
        self.settings = settings
        self.manager = manager
        self.messages = messages
        self.destination = destination(vars(settings))
        self.run: Run | None = None
        self.channel = Channel()
        self.secrets = Secrets(settings, messages.about("redaction"))
        self.learner = Learner(settings, manager, self.secrets, self.channel)
        self._news: list[list[Any]] = []
        self._links: list[Link] = []
        self._link: Link | None = None
        self._playbooks = 0
        self._recapped = False
        self._from_command_line = calling("CLI") is not None
        self._ending = Ending(self._exit)
        messages.redact = self._redact_message
        self.learn(self.learner.begin)
        try:
            watch_notices(self.channel)
        except Exception as error:
            messages.fault(error)

    def _redact_message(self, text: str) -> str:
        return replace(text, self.secrets.known.find(text))

    def learn(self, lesson: Callable[..., None], *arguments: Any) -> None:
        """A secret that was missed could turn up anywhere, so a failure here ends the recording of content."""
        try:
            lesson(*arguments)
        except Exception as error:
            self._not_learned(error)

    def _not_learned(self, error: Exception) -> None:
        self.secrets.go_blind(f"learning them failed ({origin(error)}); is this version of Ansible supported?")

    def read(self, result: Any, task: Any, status: str) -> dict[str, Any]:
        """A result, loop item or retry, once its secrets are learned."""
        shown = shown_result(result)
        try:
            self.learner.result(task, shown, status)
        except Exception as error:
            self._not_learned(error)
        return shown

    def learn_news(self) -> None:
        for kind, *details in self.channel.receive():
            if kind in ("record", "labels", "notice", "file"):
                self._news.append([kind, *details])
            if kind not in ("record", "labels", "notice"):
                self.learner.take(kind, *details)
        self.learner.vault.hand_over()
        if self.channel.lost:
            self.secrets.go_blind("a secret could not be passed on to the recorder")

    def catch_up(self, run: Run) -> None:
        """Learns all that has happened since the last hook, and only then records any of it."""
        if self.channel.has_news or self.learner.vault.waiting:
            self.learn(self.learn_news)
        try:
            self.secrets.learn_from_ansible()
        except Exception as error:
            self._not_learned(error)
        if self._news:
            self._record_news(run)

    def _record_news(self, run: Run) -> None:
        news, self._news = self._news, []
        for kind, subject, *details in news:
            if kind == "file":
                run.journal.file(subject)
            elif kind == "labels":
                run.update(subject)
            elif kind == "record":
                run.record(**subject)
            else:
                run.notice(subject, *details)

    def start(self, playbook_file: str, plays: list[Any]) -> None:
        # Ansible goes on to another playbook only after a success.
        self._end_run(0, None)
        self.learner.taps.loaded.clear()
        self._playbooks += 1
        self._recapped = False
        if plays:
            self._ending.error = None
        adhoc, pulled = playbook_file == ADHOC_PLAYBOOK, started_by_pull()
        # The ad-hoc run of ansible-pull is its checkout.
        if adhoc and (pulled or not self.settings.record_adhoc):
            return
        self._learn_playbook(playbook_file, plays)
        to, warn = self.destination, self.messages.about("spool")
        meta = {**to.public(), "config": constants.CONFIG_FILE} if to else {"url": None}
        try:
            writer = Writer(self.settings.home, meta, self.settings.spool_max_mb, warn)
        except OSError as error:
            warn(f"This run is not recorded: cannot write to the spool in {self.settings.home} ({error.strerror}).")
            return
        extra_files = {os.path.realpath(arg[1:]) for arg in context.CLIARGS.get("extra_vars") or () if arg[:1] == "@"}
        journal = Journal(writer, self.secrets, Sources(self.settings.ignored_files, extra_files))
        self.run = Run(self.settings, self.manager, journal)
        try:
            self._link = Link(writer.folder, to, self.settings.heartbeat)
        except OSError as error:
            warn(f"Cannot start the sender ({error.strerror}). The run waits in the spool {writer.folder.path}.")
        if adhoc:
            self.run.start("adhoc", f"ansible -m {context.CLIARGS.get('module_name')}")
        else:
            self.run.start("pull" if pulled else "playbook", os.path.abspath(playbook_file))

    def _learn_playbook(self, playbook_file: str, plays: list[Any]) -> None:
        # The cache has the files of earlier playbooks too, whose runs have them already.
        loaded = [str(path) for path in self.manager._loader._FILE_CACHE] if self._playbooks == 1 else []
        for path in loaded:
            self.channel.send("file", plain(path))
        self.channel.send("scan", os.path.abspath(playbook_file))
        for play in plays:
            self.learn(self.learner.play, play)
        self.learn(self.learn_news)

    def recap(self) -> None:
        self._recapped = True
        self._ending.errors = 0
        if self.run:
            self.run.end_play()
            self.run.recap()
        # A program that uses Ansible as a library may live on for days.
        if not self._from_command_line:
            self._end_run(None, None)
            self._wait()

    def _end_run(self, exit_code: int | None, error: str | None) -> None:
        run, self.run = self.run, None
        if not run:
            return
        self.catch_up(run)
        run.release()
        if not self._recapped:
            run.end_play(cut_short=True)
            run.recap()
        facts = {"recapped": self._recapped, "failures": run.tally.has_failures(), "matched_hosts": run.matched_hosts}
        details = {"error": error if exit_code != 0 else None, "stats": run.tally.custom()}
        fields = {"outcome": outcome(exit_code, **facts), "exit_code": exit_code}
        last = run.journal.emit("run.end", fields, {name: value for name, value in details.items() if value})
        run.journal.writer.close()
        if self._link:
            self._link.end(last)
            self._links.append(self._link)
            self._link = None

    def _unloadable_playbook(self) -> str | None:
        """The next playbook on the command line, if Ansible stopped because it could not load it."""
        playbooks = context.CLIARGS.get("args")
        failed = self._recapped and self._ending.errors and self._ending.exit_code not in (0, None, INTERRUPTED)
        if failed and isinstance(playbooks, tuple) and self._playbooks < len(playbooks):
            return str(playbooks[self._playbooks])
        return None

    def _wait(self) -> None:
        wait = self.settings.exit_wait
        deadline = time.monotonic() + max(wait - EXIT_MARGIN, wait / 2)
        while self._links:
            if warning := self._links.pop(0).wait(deadline):
                self.messages.about("spool")(warning)

    def _exit(self) -> None:
        try:
            if playbook := self._unloadable_playbook():
                self.start(playbook, [])
            self._end_run(self._ending.exit_code, self._ending.error)
            self._wait()
        except KeyboardInterrupt:
            pass
        except Exception as error:
            self.messages.fault(error)
