"""A run's name, labels, project, environment and user, from settings and variables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..ansible_compat.variables import render
from ..settings import Settings
from .observer import Observer
from .plain import plain

NAME_VARIABLES = ("ara_playbook_name", "playtrail_name")
LABEL_VARIABLES = ("ara_playbook_labels", "playtrail_labels")
VARIABLES = NAME_VARIABLES + LABEL_VARIABLES
IDENTITY_FIELDS = ("project", "environment")


def label_list(value: Any) -> list[str]:
    value = plain(value)
    items = value if isinstance(value, list) else [] if value is None else str(value).split(",")
    return list(dict.fromkeys(label for item in items if item is not None and (label := str(item).strip())))


def argument_labels(names: list[str], arguments: Mapping[str, Any]) -> list[str]:
    given = {name: arguments[name] for name in names if arguments.get(name) not in (None, [], "")}
    return [f"{name}:{','.join(map(str, v)) if isinstance(v, list) else v}" for name, v in given.items()]


class Naming:
    def __init__(self, settings: Settings, loader: Any, observer: Observer) -> None:
        self._observer = observer
        self.is_waiting = False
        """Whether a template has failed, and may yet work for another host or task."""
        self._ran_lookup: set[tuple[str, str]] = set()
        self._data_loader = loader
        self._done: set[tuple[str, str]] = set()
        self._tried: set[tuple[str, str]] = set()
        # Ansible has split the setting at every comma, also inside a template.
        self._unset = {"name": settings.name, "labels": ",".join(settings.labels)}
        fields = (*IDENTITY_FIELDS, "user") if settings.record_user else IDENTITY_FIELDS
        self._unnamed = {f"playtrail_{field}": field for field in fields}

    def next_play(self) -> None:
        self._done.clear()

    def next_task(self) -> None:
        """A template that failed may have waited for a fact."""
        self._tried.clear()

    def _render(self, name: str, value: Any, variables: Mapping[str, Any], *, trust: bool = False) -> Any:
        """Each value is rendered once a play. One that runs a lookup, which may have effects, is tried once a run."""
        key = (name, repr(plain(value)))
        if key in self._done or key in self._tried or key in self._ran_lookup:
            return None
        self._tried.add(key)
        lookups_before = self._observer.lookups_run
        try:
            rendered = plain(render(value, self._data_loader, variables, trust=trust))
        except Exception:
            self.is_waiting = True
            return None
        finally:
            if self._observer.lookups_run != lookups_before:
                self._ran_lookup.add(key)
        self._done.add(key)
        return rendered

    def changes(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """The fields of a `run.update` for what these variables newly say."""
        return {**self._identity(variables), **self._name_and_labels(variables)}

    def _identity(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """The first value counts, so that a run does not move from host to host."""
        found = {}
        for name in list(filter(variables.__contains__, self._unnamed)):
            value = self._render(name, variables[name], variables)
            if isinstance(value, (str, int, float)) and str(value).strip():
                found[self._unnamed.pop(name)] = str(value).strip()
        return found

    def _name_and_labels(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        if not self._unset and not any(map(variables.__contains__, VARIABLES)):
            return {}
        found = []
        for setting, value in list(self._unset.items()):
            rendered = value and self._render(setting, value, variables, trust=True)
            if rendered or not value:
                del self._unset[setting]
                found.append((setting, rendered))
        for field, names in (("name", NAME_VARIABLES), ("labels", LABEL_VARIABLES)):
            found += [(field, self._render(name, variables[name], variables)) for name in names if name in variables]
        changes: dict[str, Any] = {}
        for field, value in found:
            if value and field == "name":
                changes["name"] = str(value)
                self._unset.pop("name", None)
            elif value:
                changes["labels"] = changes.get("labels", []) + label_list(value)
        return changes
