"""Runs and measures the CUDA path on a machine with no GPU, for the tests and for gpu_report.py."""
