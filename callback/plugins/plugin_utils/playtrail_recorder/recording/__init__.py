"""Turns what Ansible announces into a run."""
