"""Starts the companion for the callback (`follow`), and the commands of `tool` for everyone else."""

import os
import signal
import sys

if __name__ == "__main__":
    package = os.path.dirname(os.path.abspath(__file__))
    # This folder has a package `secrets`, which must not hide Python's own.
    sys.path[:] = [os.path.dirname(package), *(path for path in sys.path if os.path.abspath(path) != package)]
    if sys.argv[1:2] == ["follow"]:
        # When a container is stopped, every process gets the signal. This one has yet to record that.
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        from playtrail_recorder.companion.main import follow

        follow(sys.argv[2])
    else:
        from playtrail_recorder.tool.main import main

        sys.exit(main(sys.argv[1:]))
