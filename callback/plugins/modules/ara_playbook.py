"""What `ansible-doc` shows for the action of this name."""

DOCUMENTATION = """
module: ara_playbook
short_description: Returns the run as the server has it
description: This is M(playtrail.recorder.playtrail_playbook) under its name in ARA.
author: The Playtrail project
extends_documentation_fragment: [playtrail.recorder.actions]
"""

EXAMPLES = """
- playtrail.recorder.ara_playbook:
  register: this_run
"""
