"""The options of the actions, each of which has two names."""


class ModuleDocFragment:
    DOCUMENTATION = """
options:
  playbook_id:
    description: Another run than the current one. This needs a server.
    type: int
"""

    RECORD = """
options:
  key:
    description: The record's name. A second record of that name replaces the first.
    type: str
    required: true
  value:
    description: What to record. Secrets are removed from it.
    type: raw
    required: true
  type:
    description: How the value is shown.
    type: str
    default: text
    choices: [text, url, json, list, dict]
"""

    LABEL = """
options:
  labels:
    description: The labels.
    type: list
    elements: str
    required: true
  state:
    description: Whether to add or remove them.
    type: str
    default: present
    choices: [present, absent]
"""
