"""What can be measured of the CUDA kernels without a GPU."""
