"""The sender's command line: `follow FOLDER` for the callback, `flush FOLDER...` and `probe` for `playtrail`."""

from __future__ import annotations

import json
import os
import sys


def follow(path: str) -> None:
    from playtrail_recorder.spool.folder import Folder
    from playtrail_recorder.spool.watcher import Watcher

    # Unbuffered, so that the next line stays in the socket for the watcher's select.
    with open(0, "rb", buffering=0, closefd=False) as stream:
        orders = json.loads(stream.readline())
    watcher = Watcher(Folder(path), orders["pid"], orders["heartbeat"])
    if not orders["to"]:
        watcher.watch()
        return

    from playtrail_recorder.spool.destination import Destination
    from playtrail_recorder.spool.sender import Sender

    Sender(Folder(path), Destination(**orders["to"]), watcher, orders["heartbeat"]).run()
    # The watching thread may still hold standard input, which a normal exit would wait for.
    os._exit(0)


if __name__ == "__main__":
    sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    if sys.argv[1] == "follow":
        follow(sys.argv[2])
    else:
        from playtrail_recorder.spool.commands import flush, probe

        (flush if sys.argv[1] == "flush" else probe)(json.load(sys.stdin))
