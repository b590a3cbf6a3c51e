namespace: playtrail
name: recorder
version: 0.3.0
readme: README.md
authors:
  - The Playtrail project
description: Records Ansible runs for Playtrail, without their secrets
tags: [monitoring, tools]
build_ignore: ["*.pyc", "*/__pycache__", bundled]
