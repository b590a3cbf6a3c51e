"""Learns the secrets of a run, and removes them."""
