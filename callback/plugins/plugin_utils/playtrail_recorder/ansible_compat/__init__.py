"""Every private attribute of Ansible, every patch, and the differences between its versions."""
