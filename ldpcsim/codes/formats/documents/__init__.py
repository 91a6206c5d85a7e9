"""Texts that hold matrices among other things. Each module lists its formats in `FORMATS`."""
