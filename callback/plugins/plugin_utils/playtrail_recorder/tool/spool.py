"""Lists, delivers, redirects and drops the runs that wait in a spool."""

from __future__ import annotations

import datetime
import json
import os
import time
from contextlib import suppress
from typing import Any

from ..settings import Settings, read_settings
from ..spool.backlog import deliver_left_over
from ..spool.client import Client, Undelivered
from ..spool.delivery import Delivery
from ..spool.destination import Destination, destination
from ..spool.folder import Folder, folders
from .config import config_file, spools

LOCAL = "local"
TIMEOUT_SECONDS = 120


class UsageError(Exception):
    pass


def _playbook(folder: Folder) -> str | None:
    with suppress(OSError, ValueError, KeyError, TypeError), open(folder.events, "rb") as file:
        return str(json.loads(file.readline())["path"])
    return None


def _describe(folder: Folder) -> dict[str, Any]:
    waiting = max(0, os.stat(folder.events).st_size - folder.sent())
    rejected = folder.read("rejected.jsonl").count("\n")
    started = datetime.datetime.fromtimestamp(os.stat(f"{folder.path}/meta.json").st_mtime, datetime.timezone.utc)
    return {
        "run": folder.run,
        "playbook": _playbook(folder),
        "started": started.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "destination": folder.meta().get("url") or LOCAL,
        "state": "recording" if folder.is_recording() else "rejected" if rejected and not waiting else "waiting",
        "waiting_bytes": waiting,
        "rejected_events": rejected,
        "error": folder.read("error") or None,
        "folder": folder.path,
    }


def spooled_runs(settings: Settings) -> list[dict[str, Any]]:
    """Oldest first."""
    runs = []
    for folder in (folder for spool in spools(settings) for folder in folders(spool)):
        # It may be delivered meanwhile.
        with suppress(OSError):
            runs.append(_describe(folder))
    return runs


def chosen_runs(settings: Settings, names: list[str], every: bool) -> list[dict[str, Any]]:
    """Each name is a run's UUID or its start, or the URL that runs wait for."""
    runs = spooled_runs(settings)
    if not names and not every:
        raise UsageError("Name the runs, or the URL that they wait for, or give --all.")
    chosen = {}
    for name in names:
        by_uuid = [run for run in runs if name and run["run"].startswith(name)]
        found = [run for run in runs if run["destination"] == name.rstrip("/")] or by_uuid
        if not found or (found is by_uuid and len(found) > 1):
            raise UsageError(f'{"Several runs match" if found else "No run in the spool matches"} "{name}".')
        chosen.update({run["run"]: run for run in found})
    return runs if every else list(chosen.values())


def _destination_of(folder: Folder) -> Destination | None:
    """Settings that name another server are not used: its credentials are not for this one."""
    meta = folder.meta()
    values = dict(meta)
    for config in (meta.get("config"), config_file()):
        settings = read_settings(config)[0]
        named = destination(vars(settings))
        if not named or named.url == meta.get("url"):
            given = (named or Destination("", *[getattr(settings, key) for key in Destination._fields[1:]]))._asdict()
            values.update({key: value for key, value in given.items() if value and value != getattr(Settings, key)})
    return destination(values)


def _deliver(delivery: Delivery) -> None:
    give_up = time.monotonic() + TIMEOUT_SECONDS
    retries = 2
    while True:
        try:
            for _ in deliver_left_over(delivery, even_if_busy=True):
                give_up = time.monotonic() + TIMEOUT_SECONDS
            return
        except Undelivered as problem:
            retries -= not problem.retry_after
            wait = problem.retry_after or 0.3
            is_worth_retrying = problem.temporary and "timed out" not in str(problem)
            if not is_worth_retrying or retries < 0 or time.monotonic() + wait > give_up:
                raise
            time.sleep(wait)


def flush(runs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Adds `error` and `rejections` to each run that waits for a server."""
    unreachable: dict[str, str] = {}
    outcomes = []
    for run in runs:
        folder = Folder(run["folder"])
        if run["state"] == "rejected" or not (to := _destination_of(folder)):
            continue
        delivery, error = Delivery(folder, Client(to)), unreachable.get(to.url)
        try:
            if not error:
                _deliver(delivery)
        except (Undelivered, OSError) as problem:
            error = str(problem)
            # One timeout is enough for all the runs of a server that hangs.
            if "timed out" in error or "refused)" in error:
                unreachable[to.url] = error
        outcomes.append({**run, "error": error, "rejections": delivery.rejections})
    return outcomes


def _require_ended(runs: list[dict[str, Any]]) -> None:
    if recording := [run["run"] for run in runs if run["state"] == "recording"]:
        raise UsageError(f"Run {recording[0]} is still being recorded. Nothing was changed.")


def redirect(runs: list[dict[str, Any]], url: str) -> None:
    """The runs are sent to the new place from their start."""
    if url != LOCAL and not url.startswith(("http://", "https://")):
        raise UsageError(f'The new destination must begin with http:// or https://, or be "{LOCAL}".')
    _require_ended(runs)
    to = None if url == LOCAL else destination({"url": url})
    for folder in (Folder(run["folder"]) for run in runs):
        # The old server's token file and certificates are not for the new one. `flush` takes them from the settings.
        kept = {key: value for key, value in folder.meta().items() if key not in Destination._fields}
        started = os.stat(f"{folder.path}/meta.json").st_mtime_ns
        for name in ("sent", "id", "error", "delivered", "rejected.jsonl"):
            with suppress(FileNotFoundError):
                os.unlink(os.path.join(folder.path, name))
        folder.write("meta.json", json.dumps({**kept, "url": to and to.url}))
        os.utime(f"{folder.path}/meta.json", ns=(started, started))


def drop(runs: list[dict[str, Any]]) -> None:
    _require_ended(runs)
    for run in runs:
        Folder(run["folder"]).remove()
