"""The spool on disk, and its delivery. The sender runs this package without Ansible."""
