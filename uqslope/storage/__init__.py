"""Atomic writes, the encoding of saved files, and checkpoints."""
