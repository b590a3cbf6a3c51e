"""What `ansible-doc` shows for the action of this name."""

DOCUMENTATION = """
module: ara_label
short_description: Adds labels to the run, or removes them
description: This is M(playtrail.recorder.playtrail_label) under its name in ARA.
author: The Playtrail project
extends_documentation_fragment: [playtrail.recorder.actions, playtrail.recorder.actions.label]
"""

EXAMPLES = """
- playtrail.recorder.ara_label: {labels: [migrated]}
"""
