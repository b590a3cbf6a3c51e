"""Writes down peak memory, the CPU time of all processes, and with STOPWATCH_HOOKS that of Playtrail's hooks."""

import atexit
import gc
import json
import os
import time

from ansible.plugins.callback import CallbackBase


class CallbackModule(CallbackBase):
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "aggregate"
    CALLBACK_NAME = "stopwatch"

    def __init__(self):
        super().__init__()
        self.spent = 0.0
        atexit.register(self.report)

    def timed(self, hook):
        def call(*args, **kwargs):
            started = time.thread_time()
            try:
                return hook(*args, **kwargs)
            finally:
                self.spent += time.thread_time() - started

        return call

    def v2_playbook_on_start(self, playbook):
        for other in gc.get_objects() if os.environ.get("STOPWATCH_HOOKS") else ():
            if CallbackBase in type(other).__mro__ and "playtrail" in getattr(other, "CALLBACK_NAME", ""):
                for name in dir(other):
                    if name.startswith("v2_") and getattr(type(other), name) is not getattr(CallbackBase, name, None):
                        setattr(other, name, self.timed(getattr(other, name)))

    def report(self):
        # getrusage would give the peak of the process that started this one, if that was higher.
        with open("/proc/self/status") as status:
            peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        with open(os.environ["STOPWATCH_FILE"], "w") as out:
            json.dump({"spent": self.spent, "cpu": sum(os.times()[:4]), "peak_kb": peak}, out)
