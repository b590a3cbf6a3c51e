"""Reads from Playtrail's API."""

import os
import sys

DOCUMENTATION = """
name: playtrail_api
short_description: Reads from Playtrail's API
description: Needs the callback, with a server in its settings.
author: The Playtrail project
options:
  _terms:
    description: Paths such as C(/api/v1/playbooks/1).
    type: list
    elements: str
"""

sys.path.append(os.path.join(os.path.dirname(os.path.dirname(os.path.realpath(__file__))), "plugin_utils"))

from playtrail_recorder.recording.actions import Api  # noqa: E402


class LookupModule(Api):
    pass
