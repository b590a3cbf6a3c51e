"""A set of event numbers, kept as sorted inclusive ranges, as the server's receipt gives them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable


class Ranges:
    def __init__(self, pairs: Iterable[Iterable[int]] = ()) -> None:
        self._pairs = sorted([int(first), int(last)] for first, last in pairs)

    def _last_of_range_with(self, number: int) -> int | None:
        index = bisect_right(self._pairs, [number + 1]) - 1
        return self._pairs[index][1] if index >= 0 and self._pairs[index][1] >= number else None

    def __contains__(self, number: int) -> bool:
        return self._last_of_range_with(number) is not None

    def add(self, number: int) -> None:
        if self._pairs and self._pairs[-1][1] == number - 1:
            self._pairs[-1][1] = number
        elif number not in self:
            self._pairs.insert(bisect_right(self._pairs, [number]), [number, number])

    def first_missing_from(self, other: Ranges) -> int | None:
        """The lowest of these numbers that `other` lacks."""
        for number, last in self._pairs:
            while number <= last:
                covered = other._last_of_range_with(number)
                if covered is None:
                    return number
                number = covered + 1
        return None
