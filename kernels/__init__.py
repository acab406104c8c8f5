"""What one thread does: plain functions over arrays, compiled for the CPU and for CUDA from one source."""
