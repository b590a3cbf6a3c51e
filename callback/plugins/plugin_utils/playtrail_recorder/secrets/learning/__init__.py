"""Learning the secrets of a run from the places where Ansible handles them."""
