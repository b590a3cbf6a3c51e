"""What `ansible-doc` shows for the action of this name."""

DOCUMENTATION = """
module: playtrail_playbook
short_description: Returns the run as the server has it
description: It comes as C(playbook). This needs a server.
author: The Playtrail project
extends_documentation_fragment: [playtrail.recorder.actions]
"""

EXAMPLES = """
- playtrail.recorder.playtrail_playbook:
  register: this_run
"""
