"""The numba kernels of dualdask: arrays in, arrays out. Private to dualdask.

Each module has plain functions that allocate with NumPy and call its kernels. Send those
functions to Dask, never a kernel itself, which would lose its disk cache on the way.
"""
