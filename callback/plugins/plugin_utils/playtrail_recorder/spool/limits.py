"""Shortens what is too large to keep whole. It runs after redaction, so a cut cannot hide a secret from it."""

from __future__ import annotations

from typing import Any

from .folder import compact_json

MEGABYTE = 1024 * 1024
MAX_RESULT_BYTES = 16 * MEGABYTE
# The envelope and the other keys of a result must not push 16 MB of output over the edge.
MAX_EVENT_BYTES = MAX_RESULT_BYTES + 65536
SMALL = 256


def _size(value: Any) -> int:
    return len(compact_json(value).encode("utf-8", "backslashreplace"))


def _mark(count: int, unit: str) -> str:
    return f"[... {count:,} {unit} left out by Playtrail ...]"


def _without_line_copies(value: Any) -> Any:
    if isinstance(value, list):
        return [_without_line_copies(item) for item in value]
    if not isinstance(value, dict):
        return value
    copies = {f"{key}_lines" for key in ("stdout", "stderr") if isinstance(value.get(key), str)}
    return {key: _without_line_copies(item) for key, item in value.items() if key not in copies}


def _share(sizes: list[int], budget: int) -> int:
    """The largest size that each member may keep, when those below it stay whole."""
    for done, size in enumerate(sorted(sizes)):
        share = budget // (len(sizes) - done)
        if size > share:
            return share
        budget -= size
    return max(sizes, default=0)


def _ends(sizes: list[int], budget: int) -> int:
    """How many members to keep at each end."""
    for count in range(len(sizes) // 2):
        budget -= sizes[count] + sizes[-1 - count] + 2
        if budget < 0:
            return count
    return len(sizes) // 2


def fit(value: Any, budget: int) -> Any:
    size = _size(value)
    if size <= max(budget, SMALL):
        return value
    if isinstance(value, str):
        half = len(value) // 2
        while size > budget and half:
            half = max(0, min(half - 1, half * (budget - 100) // size))
            short = f"{value[:half]}\n{_mark(len(value) - 2 * half, 'characters')}\n{value[len(value) - half :]}"
            size = _size(short)
        return short
    if not isinstance(value, (list, dict)):
        return value
    members = list(value.values()) if isinstance(value, dict) else value
    keys = [_size(key) + 1 for key in value] if isinstance(value, dict) else [0] * len(value)
    sizes = [_size(member) for member in members]
    share = _share(sizes, budget - sum(keys) - len(members) - 2)
    if share >= SMALL:
        fitted = [member if size <= share else fit(member, share) for member, size in zip(members, sizes)]
        return dict(zip(value, fitted)) if isinstance(value, dict) else fitted
    keep = _ends([size + key for size, key in zip(sizes, keys)], budget - 100)
    mark = _mark(len(members) - 2 * keep, "items")
    if isinstance(value, list):
        return [*value[:keep], mark, *value[len(value) - keep :]]
    pairs = list(value.items())
    return dict([*pairs[:keep], (mark, None), *pairs[len(pairs) - keep :]])


def shortened(fields: dict[str, Any]) -> dict[str, Any]:
    """Drops `stdout_lines` and `stderr_lines`, which repeat their text; then keeps the start and end of the rest."""
    fields = _without_line_copies(fields)
    if _size(fields) <= MAX_EVENT_BYTES - 1024:
        return fields
    retries = fields.pop("retries", [])
    share = MEGABYTE // max(1, len(retries))
    fitted: dict[str, Any] = fit(fields, MAX_RESULT_BYTES)
    if retries:
        fitted["retries"] = [{**retry, "content": fit(retry["content"], share)} for retry in retries]
    return fitted
