cdef extern from "dispatch.h":
    # As a return type, this has a function compiled once for each instruction set.
    ctypedef void dispatched "DISPATCHED void"
    # Eight doubles, on which arithmetic works lane by lane.
    ctypedef double packet "packet_of_eight"
    # Four of them. AVX2 keeps these in registers, where it would spill the wider ones.
    ctypedef double half_packet "packet_of_four"
    # As a return type, this has a function inlined into each version of a dispatched one.
    ctypedef void inlined "__attribute__((always_inline)) void"
