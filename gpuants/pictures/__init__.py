"""Tape charts and plots."""
