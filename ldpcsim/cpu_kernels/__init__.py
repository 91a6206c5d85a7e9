"""The CPU engine: C++ vector code, built once for each instruction set."""
