cdef extern from "dispatch.h":
    # As a return type, this has a function compiled once for each instruction set.
    ctypedef void dispatched "DISPATCHED void"
