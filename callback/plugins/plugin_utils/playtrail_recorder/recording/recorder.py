"""The life of the runs of one task queue manager: whether to record, where to, and how each one ends."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any, ClassVar

from ansible import constants, context

from ..ansible_compat.ending import INTERRUPTED, Ending, outcome, queued_playbooks
from ..ansible_compat.notices import forget_printed_notices, watch_notices
from ..ansible_compat.objects import ADHOC_PLAYBOOK, Manager
from ..ansible_compat.patching import observers
from ..ansible_compat.results import masked_by_ansible
from ..settings import Settings
from ..spool.destination import destination
from .errors import describe
from .link import Link
from .messages import Messages
from .observer import Observer
from .pipe import LIMITED_REACH, MISSED
from .plain import plain
from .processes import started_by_pull
from .run import Run
from .start import Start, extra_vars_files, has_fact_cache

LOST_COMPANION = "Playtrail's companion process stopped, so the last part of this run is missing."


class Recorder:
    had_secrets: ClassVar[bool] = False
    """Whether any recorder of this process has had."""

    def __init__(self, settings: Settings, manager: Any, home: str, messages: Messages) -> None:
        self.settings = settings
        self.messages = messages
        self.manager = Manager(manager)
        self.destination = destination(vars(settings))
        self.link = Link(settings, home, messages)
        self.observer = Observer(settings, self.link.pipe)
        self.run: Run | None = None
        self.closed = False
        self.lost_companion = False
        self._home = home
        self._start = Start(self.manager, self.link, self.observer)
        self._masked: set[str] = set()
        self._queued = queued_playbooks()
        self._playbooks = 0
        self._recapped = False
        self._ending = Ending(manager, self._close)
        self._learn(self._start.process, self.had_secrets)
        try:
            watch_notices(self.observer)
        except Exception as error:
            messages.fault(error)

    def _learn(self, step: Callable[..., None], *arguments: Any) -> None:
        """A secret that was missed could turn up anywhere, so a failure here ends the recording of content."""
        try:
            step(*arguments)
        except Exception as error:
            self._not_learned(error)

    def _not_learned(self, error: Exception) -> None:
        self.link.send("withhold", f"learning them failed ({describe(error)}); is this Ansible supported?")

    def catch_up(self) -> list[str]:
        """Sends all that was learned since the last hook. Returns the variables that Ansible has read meanwhile."""
        try:
            if len(registry := masked_by_ansible()) != len(self._masked):
                fresh = registry.copy() - self._masked
                self._masked |= fresh
                self.link.send("masked", [plain(value) for value in fresh])
            read = self.observer.take_reads()
        except Exception as error:
            self._not_learned(error)
            read = []
        if self.link.pipe.flags[MISSED]:
            self.link.pipe.flags[MISSED] = 0
            self.link.send("withhold", "a secret could not be passed on to the recorder")
        return read

    def start(self, playbook_file: str | None, plays: list[Any]) -> None:
        """`playbook_file` is None for plays that a program hands to the manager itself."""
        # Ansible goes on to another playbook only after a success.
        self._end_run(0, None)
        if self.closed:
            return
        self.observer.loaded.clear()
        self._playbooks += 1
        self._recapped = playbook_file is None
        if plays:
            self._ending.error = None
        adhoc = playbook_file == ADHOC_PLAYBOOK
        pulled = context.CLIARGS.get("connection") == "local" and started_by_pull()
        # The ad-hoc run of ansible-pull is its checkout.
        if adhoc and (pulled or not self.settings.record_adhoc):
            return
        run = Run(self.settings, self.manager, self.link, self.observer, self._home)
        meta = (
            {**self.destination.public(), "config": plain(constants.CONFIG_FILE)} if self.destination else {"url": None}
        )
        self.link.send("open_run", run.folder.path, meta, run.clock.offset, extra_vars_files(), has_fact_cache())
        # The cache has the files of earlier playbooks too, whose runs have them already.
        for path in self.manager.loaded_files() if self._playbooks == 1 else ():
            self.observer.file(path, record=True)
        if playbook_file and not adhoc:
            self.observer.file(os.path.abspath(playbook_file), record=True)
        for play in plays:
            self._learn(self._start.play, play)
        self.catch_up()
        self.run = run
        if adhoc:
            run.start("adhoc", f"ansible -m {context.CLIARGS.get('module_name')}")
        elif playbook_file:
            run.start("pull" if pulled else "playbook", os.path.abspath(playbook_file))
        else:
            run.start_program()

    def start_play(self, run: Run, play: Any, variables: Any, read: list[str]) -> None:
        hosts = [plain(host.name) for host in self.manager.inventory.get_hosts(play.hosts)]
        self._learn(self._start.play, play)
        self._learn(self._start.cached_facts, hosts)
        run.start_play(play, len(hosts), variables, read)

    def recap(self, run: Run) -> None:
        self._recapped = True
        self._ending.errors = 0
        run.end_play()

    def _end_run(self, exit_code: int | None, error: str | None) -> None:
        run, self.run = self.run, None
        if not run:
            return
        self.catch_up()
        run.end_play(cut_short=not self._recapped or exit_code == INTERRUPTED)
        run.recap()
        facts = {"recapped": self._recapped, "failures": run.tally.has_failures(), "matched_hosts": run.matched_hosts}
        fields = {"outcome": outcome(exit_code, **facts), "exit_code": exit_code}
        if not self.link.check():
            self._end_without_companion(run, fields)
            return
        details = {"error": error if exit_code != 0 else None, "stats": run.tally.custom()}
        self.link.send("end_run", run.clock.now(), fields, plain({name: it for name, it in details.items() if it}))

    def _end_without_companion(self, run: Run, fields: dict[str, Any]) -> None:
        """A new companion knows no secrets, so it gets the outcome and nothing else."""
        self.link.kill()
        self.closed = self.lost_companion = True
        rescue = Link(self.settings, self._home, self.messages)
        rescue.send("adopt_run", run.folder.path, run.clock.offset, {**fields, "error": LOST_COMPANION})
        rescue.close()
        self._ending.end()

    def _unloadable_playbook(self) -> str | None:
        """The next playbook on the command line, if Ansible stopped because it could not load it."""
        failed = self._recapped and self._ending.errors and self._ending.exit_code not in (0, None, INTERRUPTED)
        return self._queued[self._playbooks] if failed and self._playbooks < len(self._queued) else None

    def close(self) -> None:
        self._ending.end()

    def _close(self) -> None:
        try:
            if not self.closed and (playbook := self._unloadable_playbook()):
                self.start(playbook, [])
            if not self.closed:
                self._end_run(self._ending.exit_code, self._ending.error)
            if not self.closed:
                self.closed = True
                self.link.close()
            forget_printed_notices()
        except KeyboardInterrupt:
            pass
        except Exception as error:
            self.messages.fault(error)
        finally:
            self.closed = True
            type(self).had_secrets |= bool(self.link.pipe.flags[LIMITED_REACH])
            if self.observer in observers:
                observers.remove(self.observer)
