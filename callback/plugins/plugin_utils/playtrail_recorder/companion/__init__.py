"""The process beside Ansible that learns secrets, redacts, spools and sends. It imports nothing from Ansible."""
