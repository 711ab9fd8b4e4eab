cdef extern from "blocks.h" nogil:
    enum:
        NODES
        PARTS
        TAPS

    ctypedef struct Block:
        float lowest, highest

    float stretched(float height, float curvature)
    void block_of_cells(const float *heights, const float *densities, Py_ssize_t stride, const float *areas,
                        const float *inside, float water, float curvature, const float *along,
                        const float *across, Block *block)
    void block_of_blocks(const Block *first, Py_ssize_t stride, int rows, int columns, const float *along,
                         const float *across, Block *block)
    void prefilter_line(const float *values, Py_ssize_t step, Py_ssize_t count, float *coefficients)


cdef inline object checked(array, dtype, tuple shape, str name):
    """A contiguous array of that type and shape, in which None stands for any length."""
    import numpy as np

    array = np.ascontiguousarray(array, dtype=dtype)
    fits = array.ndim == len(shape) and array.size > 0
    for wanted, found in zip(shape, array.shape):
        fits = fits and wanted in (None, found)
    if not fits:
        raise ValueError(f"{name} has the shape {array.shape}, and needs {shape}")
    return array
