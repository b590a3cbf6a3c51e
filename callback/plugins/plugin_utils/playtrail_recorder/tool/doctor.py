"""The checks of `doctor`. They ask Ansible itself, from this folder and with this environment."""

from __future__ import annotations

import glob
import json
import os
import re
import subprocess
import uuid
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..settings import Settings, read_settings
from ..spool.client import Client, Undelivered
from ..spool.delivery import Delivery
from ..spool.destination import destination
from ..spool.folder import Folder
from ..spool.home import own_home, temporary_home
from .config import can_write, config_file
from .spool import LOCAL, spooled_runs

COLLECTION_NAMES = ("playtrail.recorder.playtrail", "playtrail.bundled.playtrail")
OLDEST_VERSION = (2, 14)
PROBE_SECONDS = 10


class Finding(NamedTuple):
    check: str
    ok: bool
    detail: str


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _ansible_config(*args: str) -> tuple[str, str]:
    """The output, or else the problem."""
    try:
        done = subprocess.run(["ansible-config", *args], input="", capture_output=True, text=True, errors="replace")
    except OSError:
        return "", "ansible-config was not found on the PATH."
    lines = done.stderr.strip().splitlines() or ["it printed nothing"]
    return "" if done.returncode else done.stdout, next((line for line in lines if "ERROR" in line), lines[-1])


def _version() -> Finding:
    output, problem = _ansible_config("--version")
    if not (found := re.search(r"(\d+)\.(\d+)\.\w+", output)):
        return Finding("ansible", False, problem)
    ok = (int(found[1]), int(found[2])) >= OLDEST_VERSION
    return Finding(
        "ansible", ok, f"ansible-core {found[0]}{'' if ok else ' is too old: Playtrail needs 2.14 or later.'}"
    )


def _wrappers(by_collection: bool, from_environment: bool) -> Iterator[Finding]:
    """These programs start Ansible with settings of their own."""
    is_runner_project = os.path.basename(os.getcwd()) == "project" or bool(glob.glob("ansible-navigator.*"))
    if not by_collection and not from_environment:
        detail = (
            "ansible-runner and ansible-navigator override callback_plugins, so they would record nothing. "
            "Add the lines callbacks_enabled and collections_path that `playtrail setup` prints."
        )
        yield Finding("runner", not is_runner_project, detail)
    for path in sorted(glob.glob("molecule/*/molecule.yml") + glob.glob("extensions/molecule/*/molecule.yml")):
        with open(path, encoding="utf-8", errors="replace") as file:
            ok = from_environment or "playtrail" in file.read().lower()
        advice = f"Molecule ignores ansible.cfg. Add what `playtrail setup molecule` prints to {path}."
        yield Finding("molecule", ok, f"{path} is recorded" if ok else advice)


def _callback(settings: Settings, config: str | None) -> Iterator[Finding]:
    output, problem = _ansible_config("dump", "--format", "json")
    if not output:
        yield Finding("callback", False, problem)
        return
    dump: dict[str, Any] = {entry.get("name"): entry for entry in json.loads(output)}
    paths = dump["DEFAULT_CALLBACK_PLUGIN_PATH"]
    from_environment = paths["origin"].startswith("env")
    folder = next((path for path in paths["value"] or () if os.path.exists(f"{path}/playtrail.py")), None)
    collection = next((name for name in dump["CALLBACKS_ENABLED"]["value"] or () if name in COLLECTION_NAMES), None)
    name = "playtrail" if folder else collection
    if not name:
        place = (
            "ANSIBLE_CALLBACK_PLUGINS, which overrides ansible.cfg" if from_environment else config or "an ansible.cfg"
        )
        yield Finding("callback", False, f"The callback is not enabled. Add what `playtrail setup` prints to {place}.")
        return
    output, problem = _ansible_config("dump", "--type", "callback", name)
    if "playtrail" not in output:
        yield Finding("callback", False, f"Ansible cannot load {name}: {problem}")
    elif not settings.enabled:
        yield Finding("callback", False, "The setting `enabled` is off.")
    else:
        yield Finding("callback", True, f"Enabled from {folder or 'the collection'}")
        yield from _wrappers(collection is not None, from_environment and folder is not None)


def _server(settings: Settings, reader_home: str | None) -> Finding:
    if not (to := destination(vars(settings))):
        home = own_home(settings)
        if reader_home is None:
            return Finding("server", False, f"No url is set, so runs only wait in {home}.")
        apart = f"Runs go to {home}, but this command reads {reader_home}. Set PLAYTRAIL_HOME to the first."
        ok = home == reader_home
        return Finding("server", ok, "None is set, so runs go to the local database" if ok else apart)
    try:
        # The heartbeat of no run needs the same rights as a real batch, and stores nothing.
        client = Client(to._replace(timeout=min(to.timeout, PROBE_SECONDS)))
        Delivery(Folder(str(uuid.uuid4())), client).heartbeat()
    except Undelivered as problem:
        return Finding("server", False, f"{to.url}: {problem}.")
    return Finding("server", True, f"{to.url} accepts runs")


def _spool(settings: Settings) -> Finding:
    folder = os.path.join(own_home(settings), "spool")
    if not can_write(folder):
        ok = bool(settings.url) and not settings.home and can_write(temporary_home())
        if not ok:
            return Finding("spool", False, f"{folder} cannot be written. Set PLAYTRAIL_HOME to a folder that can.")
        folder = os.path.join(temporary_home(), "spool")
    runs = spooled_runs(settings)
    if waiting := [run for run in runs if run["state"] == "waiting" and run["destination"] != LOCAL]:
        cause = next((f"; last, {run['error']}" for run in reversed(waiting) if run["error"]), "")
        advice = "Run `playtrail spool flush`, or `spool redirect` if their url was wrong."
        return Finding("spool", False, f"{counted(len(waiting), 'run')} waiting in {folder}{cause}. {advice}")
    rejected = sum(run["state"] == "rejected" for run in runs)
    kept = f"keeps refused events of {counted(rejected, 'run')}" if rejected else "has no backlog"
    return Finding("spool", True, f"{folder} {kept}")


def examine(reader_home: str | None) -> Iterator[Finding]:
    """`reader_home` is the folder of the `playtrail` that asks, if one does."""
    config = config_file()
    settings, slips = read_settings(config)
    version = _version()
    yield version
    if version.ok:
        yield from _callback(settings, config)
    for pattern in settings.patterns:
        try:
            re.compile(pattern)
        except re.error as error:
            slips.append(f"The setting secret_patterns has an invalid expression ({error.msg}).")
    yield from (Finding("settings", False, slip) for slip in slips)
    yield _server(settings, reader_home)
    yield _spool(settings)
