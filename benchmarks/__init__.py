"""Scripts that measure speed, memory and long error-rate curves. Run them with `python -m`."""
