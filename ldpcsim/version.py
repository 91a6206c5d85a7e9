"""The product's version, and the version of what decides its counts."""

__version__ = "0.1.0"

# Raise this with any change to the noise, the arithmetic or the choice of information
# positions: counts made under different values are never added together.
ARITHMETIC_VERSION = 1
