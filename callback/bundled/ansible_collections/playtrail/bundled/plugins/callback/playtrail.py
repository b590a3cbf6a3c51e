"""
The callback of this Playtrail package, under a collection's name. ansible-runner and ansible-navigator override the
setting `callback_plugins`, but leave `callbacks_enabled` and `collections_path` alone.
"""

import os
import sys

DOCUMENTATION = """
name: playtrail
type: notification
short_description: Playtrail's callback, for programs that override callback_plugins
description: Its settings are those of the callback C(playtrail).
author: The Playtrail project
options:
  enabled:
    description: Whether to record at all.
    type: str
    env: [{name: PLAYTRAIL_ENABLED}]
    ini: [{section: playtrail, key: enabled}]
"""

_collection = os.path.join(os.path.dirname(os.path.realpath(__file__)), *[os.pardir] * 6)
_library = os.path.normpath(os.path.join(_collection, "plugins", "plugin_utils"))
if _library not in sys.path:
    sys.path.append(_library)

from playtrail_recorder.ansible_compat.adhoc import join_adhoc_run  # noqa: E402
from playtrail_recorder.recording.hooks import Hooks  # noqa: E402
from playtrail_recorder.recording.messages import Messages  # noqa: E402


class CallbackModule(Hooks):
    CALLBACK_NAME = "playtrail.bundled.playtrail"


join_adhoc_run(CallbackModule, Messages().fault)
