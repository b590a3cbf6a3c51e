"""What `ansible-doc` shows for the action of this name."""

DOCUMENTATION = """
module: playtrail_record
short_description: Adds a named value to the run
description: The value is shown on the page of the run.
author: The Playtrail project
extends_documentation_fragment: [playtrail.recorder.actions, playtrail.recorder.actions.record]
"""

EXAMPLES = """
- playtrail.recorder.playtrail_record: {key: version, value: "{{ release }}"}
"""
