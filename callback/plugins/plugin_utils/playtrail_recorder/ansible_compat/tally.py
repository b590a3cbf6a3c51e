"""Reads Ansible's own counters, which it raises just before it announces a result."""

from __future__ import annotations

from typing import Any

from ..recording.plain import plain

COUNTERS = {
    "ok": "ok",
    "changed": "changed",
    "unreachable": "dark",
    "failed": "failures",
    "skipped": "skipped",
    "rescued": "rescued",
    "ignored": "ignored",
}


class Tally:
    def __init__(self, stats: Any) -> None:
        self._stats = stats
        # Playbooks on one command line share the counters.
        self._before = {name: dict(getattr(stats, counter)) for name, counter in COUNTERS.items()}
        self._custom_before = plain(stats.custom)
        self._seen = {name: dict(self._before[name]) for name in ("rescued", "ignored")}

    def handling(self, host: str) -> dict[str, bool]:
        """Whether the failure being announced was rescued or ignored."""
        handled = {}
        for name, seen in self._seen.items():
            count = getattr(self._stats, name).get(host, 0)
            if count > seen.get(host, 0):
                handled[name] = True
            seen[host] = count
        return handled

    def recap(self) -> dict[str, dict[str, int]]:
        def counts(host: str) -> dict[str, int]:
            totals = {name: getattr(self._stats, counter).get(host, 0) for name, counter in COUNTERS.items()}
            return {name: max(0, total - self._before[name].get(host, 0)) for name, total in totals.items()}

        recap = {host: counts(host) for host in sorted(self._stats.processed)}
        return {host: counts for host, counts in recap.items() if any(counts.values())}

    def has_failures(self) -> bool:
        return any(counts["failed"] or counts["unreachable"] for counts in self.recap().values())

    def custom(self) -> Any:
        """What `set_stats` holds, by host or under `_run`."""
        custom = plain(self._stats.custom)
        return custom if custom != self._custom_before else None
