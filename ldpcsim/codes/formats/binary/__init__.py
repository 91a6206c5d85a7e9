"""Binary files that hold matrices. Each module lists its formats in `FORMATS`."""
