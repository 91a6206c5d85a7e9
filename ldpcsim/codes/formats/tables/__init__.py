"""What a table of numbers can mean. Each module lists its formats in `FORMATS`."""
