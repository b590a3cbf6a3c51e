"""What `ansible-doc` shows for the action of this name."""

DOCUMENTATION = """
module: ara_record
short_description: Adds a named value to the run
description: This is M(playtrail.recorder.playtrail_record) under its name in ARA.
author: The Playtrail project
extends_documentation_fragment: [playtrail.recorder.actions, playtrail.recorder.actions.record]
"""

EXAMPLES = """
- playtrail.recorder.ara_record: {key: version, value: "{{ release }}"}
"""
