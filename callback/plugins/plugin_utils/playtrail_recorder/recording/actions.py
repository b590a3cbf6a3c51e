"""What the action and lookup plugins do. They run in forked workers, which inherit the recorder."""

from __future__ import annotations

import datetime
import json
import time
import uuid
from typing import Any, ClassVar

from ansible.errors import AnsibleActionFail, AnsibleError
from ansible.plugins.action import ActionBase
from ansible.plugins.lookup import LookupBase

from ..ansible_compat.objects import is_hidden_action, worker_job
from ..spool.client import Client, Undelivered
from .hooks import Hooks
from .naming import label_list
from .plain import plain

RECORD_TYPES = ["text", "url", "json", "list", "dict"]
ID_SECONDS = 2


def _call_server(method: str, path: str, body: Any = None) -> Any:
    recorder = Hooks.current
    if not recorder or not recorder.destination:
        raise AnsibleError("This needs a Playtrail server and the callback: set PLAYTRAIL_URL, or url in [playtrail].")
    try:
        data = None if body is None else json.dumps(body).encode()
        reply = Client(recorder.destination).request(method, path, data, Content_Type="application/json")
        if reply.status >= 300 or reply.body is None:
            raise reply.problem()
    except Undelivered as problem:
        raise AnsibleError(f"Playtrail could not {method} {path}: {problem}") from None
    return reply.body


def _ask_companion(kind: str, *details: Any) -> Any:
    """A worker cannot read the companion's pipe, so the answer comes as a file in the run's spool folder."""
    recorder = Hooks.current
    if not recorder or not recorder.run:
        return None
    name = f"answer-{uuid.uuid4().hex}"
    recorder.observer.send_reads()
    recorder.link.send(kind, name, *details)
    deadline = time.monotonic() + recorder.settings.timeout
    while time.monotonic() < deadline and not recorder.link.pipe.is_broken():
        if answer := recorder.run.folder.take(name):
            return json.loads(answer)
        time.sleep(0.02)
    return None


def _deliver_so_far() -> None:
    """So that a playbook which reads its own run finds all of it."""
    if Hooks.current and Hooks.current.destination:
        _ask_companion("deliver")


def _host() -> str | None:
    job = worker_job()
    return job[0] if job else None


def _run_id(seconds: float) -> int | None:
    """The server's number for this run, which the sender notes down at its first delivery."""
    recorder = Hooks.current
    if not recorder or not recorder.run or not recorder.destination:
        return None
    folder = recorder.run.folder
    # Counted from the start of the run, so that a silent server costs one wait and not one for each task.
    while not folder.read("id") and not folder.read("error") and time.monotonic() < recorder.run.began + seconds:
        time.sleep(0.05)
    return int(folder.read("id") or 0) or None


class Action(ActionBase):
    TRANSFERS_FILES = False
    _requires_connection = False
    ARGUMENTS: ClassVar[dict[str, Any]] = {}

    def run(self, tmp: Any = None, task_vars: Any = None) -> dict[str, Any]:
        super().run(tmp, task_vars)
        _, arguments = self.validate_argument_spec({**self.ARGUMENTS, "playbook_id": {"type": "int"}})
        other = arguments.pop("playbook_id")
        try:
            return self.act(None if other == _run_id(0) else other, **plain(arguments))
        except AnsibleError as error:
            raise AnsibleActionFail(error.message) from None

    def act(self, other_run: int | None, **arguments: Any) -> dict[str, Any]:
        raise NotImplementedError

    def tell(self, kind: str, fields: dict[str, Any]) -> None:
        """Without the callback there is nothing to add to, and that is no reason to fail a playbook."""
        if (recorder := Hooks.current) and recorder.run:
            recorder.observer.send_reads()
            recorder.link.send(kind, recorder.run.clock.now(), fields, _host())

    def redacted(self, value: Any) -> Any:
        """For what goes to the server directly."""
        if not Hooks.current or not Hooks.current.destination:
            return value
        if not (answer := _ask_companion("redact", value, _host())):
            raise AnsibleError("Playtrail could not check this for secrets, so it was not sent.")
        return answer[0]


class Record(Action):
    ARGUMENTS: ClassVar = {
        "key": {"type": "str", "required": True},
        "value": {"type": "raw", "required": True},
        "type": {"type": "str", "default": "text", "choices": RECORD_TYPES},
    }

    def act(self, other_run: int | None, **record: Any) -> dict[str, Any]:
        stored = {**record, "value": "[redacted:no_log]"} if is_hidden_action(self) else record
        if other_run:
            stored = self.redacted(stored)
            rows = _call_server("GET", f"/api/v1/records?playbook={other_run}&limit=10000")["results"]
            same = next((row["id"] for row in rows if row["key"] == stored["key"]), None)
            path = f"/api/v1/records/{same}" if same else "/api/v1/records"
            _call_server("PATCH" if same else "POST", path, {**stored, "playbook": other_run})
        else:
            self.tell("record", stored)
        run, moment = other_run or _run_id(ID_SECONDS), datetime.datetime.now(datetime.timezone.utc).isoformat()
        reply = {"playbook": run, "playbook_id": run, "created": moment, "updated": moment}
        return {"changed": True, "msg": "Recorded.", **record, **reply}


class Label(Action):
    ARGUMENTS: ClassVar = {
        "labels": {"type": "list", "required": True},
        "state": {"type": "str", "default": "present", "choices": ["present", "absent"]},
    }

    def act(self, other_run: int | None, **arguments: Any) -> dict[str, Any]:
        given, add = label_list(arguments["labels"]), arguments["state"] == "present"
        if is_hidden_action(self):
            given = ["[redacted:no_log]"]
        if other_run:
            given = self.redacted(given)
            before = {label["name"] for label in _call_server("GET", f"/api/v1/playbooks/{other_run}")["labels"]}
        else:
            before = Hooks.current.run.labels if Hooks.current and Hooks.current.run else set()
        after = before | set(given) if add else before - set(given)
        if other_run:
            _call_server("PATCH", f"/api/v1/playbooks/{other_run}", {"labels": sorted(after)})
        elif Hooks.current and Hooks.current.run:
            self.tell("labels", {"labels" if add else "remove_labels": given})
            # The next item of a loop runs in this same fork.
            Hooks.current.run.labels = after
        return {
            "changed": after != before,
            "labels": sorted(after),
            "playbook": other_run or _run_id(ID_SECONDS),
        }


class Playbook(Action):
    def act(self, other_run: int | None, **arguments: Any) -> dict[str, Any]:
        recorder = Hooks.current
        _deliver_so_far()
        run = other_run or _run_id(0)
        if not run and recorder and recorder.run and recorder.destination:
            cause = recorder.run.folder.read("error") or "it has not answered"
            raise AnsibleError(f"This run has not reached the Playtrail server: {cause}")
        return {"changed": False, "playbook": _call_server("GET", f"/api/v1/playbooks/{run}")}


class Api(LookupBase):
    def run(self, terms: list[Any], variables: Any = None, **kwargs: Any) -> list[Any]:
        _deliver_so_far()
        return [_call_server("GET", "/" + str(term).lstrip("/")) for term in terms]
