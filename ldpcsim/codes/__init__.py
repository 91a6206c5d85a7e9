"""Parity-check matrices: file formats, constructions, unwrapping and encoding."""
