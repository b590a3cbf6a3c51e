"""What `ansible-doc` shows for the action of this name."""

DOCUMENTATION = """
module: playtrail_label
short_description: Adds labels to the run, or removes them
description: Labels filter the lists of runs.
author: The Playtrail project
extends_documentation_fragment: [playtrail.recorder.actions, playtrail.recorder.actions.label]
"""

EXAMPLES = """
- playtrail.recorder.playtrail_label: {labels: [migrated]}
"""
