"""The CUDA engine: the kernels in `cuda/`, and the code that launches them through CuPy."""
