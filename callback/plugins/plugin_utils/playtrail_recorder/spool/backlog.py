"""Delivers the runs that earlier senders left behind."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from .client import Client, Undelivered
from .delivery import Delivery
from .folder import Folder, folders


def deliver_left_over(delivery: Delivery, *, even_if_busy: bool = False) -> Iterator[None]:
    """Yields after each batch. A folder that vanishes meanwhile was delivered by someone else."""
    folder = delivery.folder
    try:
        with suppress(FileNotFoundError), folder.claim() as free:
            ending = folder.end_abandoned() if free else None
            while (free or even_if_busy) and delivery.step():
                yield
            if free:
                delivery.finish(ending)
    except Undelivered as problem:
        folder.note("error", str(problem))
        raise


def backlog(spool: str, client: Client, own: Folder) -> Iterator[None]:
    """Only runs that were meant for this client's server. One that fails is left for the next sender."""
    for folder in folders(spool):
        if folder.run != own.run and folder.meta().get("url") == client.to.url and not folder.is_delivered():
            with suppress(Undelivered, OSError):
                yield from deliver_left_over(Delivery(folder, client))
