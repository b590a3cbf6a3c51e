"""`playtrail_label` under its name in ARA."""

import os
import sys

sys.path.append(os.path.join(os.path.dirname(os.path.dirname(os.path.realpath(__file__))), "plugin_utils"))

from playtrail_recorder.recording.actions import Label


class ActionModule(Label):
    pass
