"""What `playtrail spool flush` and `playtrail doctor` ask of the sender. Each answers in lines of JSON."""

from __future__ import annotations

import json
import os
import time
import uuid
from typing import Any

from .backlog import deliver_left_over
from .client import Client, Undelivered
from .delivery import Delivery
from .destination import destination
from .folder import Folder

PATIENCE_SECONDS = 120


def _deliver(delivery: Delivery) -> None:
    give_up = time.monotonic() + PATIENCE_SECONDS
    second_tries = 2
    while True:
        try:
            for _ in deliver_left_over(delivery, even_if_busy=True):
                give_up = time.monotonic() + PATIENCE_SECONDS
            return
        except Undelivered as problem:
            second_tries -= not problem.retry_after
            wait = problem.retry_after or 0.3
            if not problem.passing or second_tries < 0 or time.monotonic() + wait > give_up:
                raise
            time.sleep(wait)


def flush(jobs: list[dict[str, Any]]) -> None:
    """Each job has a `folder` and the `settings` of its server."""
    down: dict[str, str] = {}
    for job in jobs:
        folder, to = Folder(job["folder"]), destination(job["settings"])
        if not to:
            continue
        delivery, error = Delivery(folder, Client(to)), down.get(to.url)
        try:
            if not error:
                _deliver(delivery)
        except (Undelivered, OSError) as problem:
            error = str(problem)
            # One timeout is enough for all the runs of a server that hangs.
            if "timed out" in error:
                down[to.url] = error
        print(json.dumps({"run": os.path.basename(folder.path), "error": error, "rejections": delivery.rejections}))


def probe(settings: dict[str, Any]) -> None:
    """Posts the heartbeat of no run, which needs the same rights as a real batch and stores nothing."""
    error = None
    try:
        if to := destination(settings):
            Delivery(Folder(str(uuid.uuid4())), Client(to)).heartbeat()
    except Undelivered as problem:
        error = str(problem)
    print(json.dumps({"error": error}))
