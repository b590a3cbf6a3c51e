namespace: playtrail
name: recorder
version: 0.2.0
readme: README.md
authors:
  - The Playtrail project
description: Records Ansible runs for Playtrail, without their secrets
tags: [monitoring, tools]
repository: ""
build_ignore: ["*.pyc", "*/__pycache__"]
