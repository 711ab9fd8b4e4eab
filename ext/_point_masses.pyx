"""Sums over point masses that lie within reach of a place. The reach is the unit of length."""

import numpy as np

from libc.math cimport floor, sqrt
from libc.stdint cimport uint32_t

from blocks cimport checked


cdef extern from "point_masses.h" nogil:
    enum:
        LANES
        TERMS

    double TICKS

    ctypedef struct Sensors:
        const uint32_t *x
        const uint32_t *y
        const float *z
        const float *along_x
        const float *along_y
        const float *along_z

    void near_kernel(const double *source, const Sensors *sensors, const Py_ssize_t *runs,
                     Py_ssize_t run_count, const float *smooth, const float *weights, float *kernel,
                     double *sum)
    void add_kernel(const float *kernel, const Py_ssize_t *runs, Py_ssize_t run_count, double mass,
                    double *readings)
    void add_field(const double *place, const double *masses, Py_ssize_t stride, Py_ssize_t first,
                   Py_ssize_t last, const double *smooth, double *field)
    void pull_row(const double *sensor, const double *masses, Py_ssize_t count, double *row)


cdef enum:
    STRIPS = 4  # in one reach
    BINS = 16  # along a strip, in one reach
    RUNS = 2 * STRIPS + 1

SMOOTH_TERMS = TERMS


cdef class Strips:
    """Places sorted into strips along x, so that those near any other place make a few runs.

    Each place has a `slot` among `size`. Empty slots part the strips.
    """

    cdef readonly object slot
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t[:, ::1] starts
    cdef Py_ssize_t longest_run
    cdef double west, south

    def __init__(self, places):
        x, y, _ = finite(places, "places").T
        self.west, self.south = x.min(), y.min()
        column, strip = ((x - self.west) * BINS).astype(np.intp), ((y - self.south) * STRIPS).astype(np.intp)
        shape = strip.max() + 1, column.max() + 2
        key = strip * shape[1] + column
        counts = np.bincount(key, minlength=shape[0] * shape[1]).reshape(shape)
        counts[:, shape[1] - 1] = LANES
        starts = np.cumsum(counts).reshape(shape) - counts
        self.slot = np.empty_like(key)
        self.slot[np.argsort(key, kind="stable")] = np.arange(key.size)
        self.slot += LANES * strip
        self.starts, self.size = starts, counts.sum()
        self.longest_run = (2 * BINS + 2) * counts.max() + LANES

    def laid_out(self, values, dtype):
        """The columns of `values`, as rows with an entry for each slot."""
        rows = np.zeros((*np.shape(values)[1:], self.size), dtype)
        rows[..., self.slot] = np.transpose(values)
        return rows

    cdef Py_ssize_t runs_near(self, const double *place, Py_ssize_t *runs) noexcept nogil:
        cdef double x = place[0] - self.west, y = (place[1] - self.south) * STRIPS, gap, half
        cdef double bins = self.starts.shape[1] - 1, strips = self.starts.shape[0]
        cdef Py_ssize_t strip, count = 0
        for strip in range(within(floor(y) - STRIPS, strips), within(floor(y) + STRIPS + 1, strips)):
            gap = max(strip - y, y - strip - 1, 0) / STRIPS
            half = sqrt(max(1 - gap * gap, 0))
            runs[2 * count] = self.starts[strip, within((x - half) * BINS, bins)]
            runs[2 * count + 1] = self.starts[strip, within((x + half) * BINS + 1, bins)]
            count += 1
        return count

    def field_of(self, masses, places, smooth):
        """The near part of the potential and its gradient at `places`, as (places, 4).

        masses: x, y, z and mass, `laid_out`. smooth: the terms of the far potential, and of its pull.
        """
        cdef const double[:, ::1] mass = checked(masses, np.float64, (4, self.size), "masses")
        cdef const double[:, ::1] place = finite(places, "places")
        cdef const double[:, ::1] terms = checked(smooth, np.float64, (2, TERMS), "smooth")
        cdef Py_ssize_t[2 * RUNS] runs
        cdef Py_ssize_t i, run
        result = np.zeros((place.shape[0], 4))
        cdef double[:, ::1] field = result
        with nogil:
            for i in range(place.shape[0]):
                for run in range(self.runs_near(&place[i, 0], runs)):
                    add_field(&place[i, 0], &mass[0, 0], self.size, runs[2 * run], runs[2 * run + 1],
                              &terms[0, 0], &field[i, 0])
        return result


cdef class SensorStrips(Strips):
    """Places that each read the potential's derivative in a direction of their own."""

    cdef uint32_t[:, ::1] ticks
    cdef float[:, ::1] others
    cdef Sensors sensors

    def __init__(self, places, directions):
        super().__init__(places)
        directions = checked(directions, np.float64, np.shape(places), "directions")
        self.ticks = self.laid_out(np.rint(places[:, :2] * TICKS).astype(np.int64), np.uint32)
        self.others = self.laid_out(np.column_stack([places[:, 2], directions]), np.float32)
        self.sensors = Sensors(&self.ticks[0, 0], &self.ticks[1, 0], &self.others[0, 0], &self.others[1, 0],
                               &self.others[2, 0], &self.others[3, 0])

    def there_and_back(self, sources, variances, weights, smooth, double[::1] masses, double[::1] readings):
        """Set masses = variances (masses + A' weights), and add A masses to the readings.

        A is the near part alone. `weights` and `readings` are `laid_out`. `smooth` has the far pull's terms.
        """
        cdef const double[:, ::1] source = finite(sources, "sources")
        cdef const double[::1] variance = checked(variances, np.float64, (source.shape[0],), "variances")
        cdef const float[::1] weight = checked(weights, np.float32, (self.size,), "weights")
        cdef const float[::1] terms = checked(smooth, np.float32, (TERMS,), "smooth")
        cdef float[::1] kernel = np.empty(RUNS * self.longest_run, np.float32)
        cdef Py_ssize_t[2 * RUNS] runs
        cdef Py_ssize_t j, count
        if masses.shape[0] != source.shape[0] or readings.shape[0] != self.size:
            raise ValueError("each source needs a mass, and each slot a reading")
        with nogil:
            for j in range(source.shape[0]):
                count = self.runs_near(&source[j, 0], runs)
                near_kernel(&source[j, 0], &self.sensors, runs, count, &terms[0], &weight[0], &kernel[0],
                            &masses[j])
                masses[j] *= variance[j]
                add_kernel(&kernel[0], runs, count, masses[j], &readings[0])


def whole_field(masses, places):
    """The potential and its gradient, as (places, 4), of all the masses: rows of x, y, z and mass."""
    cdef const double[:, ::1] mass = checked(masses, np.float64, (4, None), "masses")
    cdef const double[:, ::1] place = finite(places, "places")
    cdef Py_ssize_t i, count = mass.shape[1]
    result = np.zeros((place.shape[0], 4))
    cdef double[:, ::1] field = result
    with nogil:
        for i in range(place.shape[0]):
            add_field(&place[i, 0], &mass[0, 0], count, 0, count, NULL, &field[i, 0])
    return result


def pulls(sensors, masses):
    """What each mass, a place and a size, adds to the reading of each sensor, a place and a direction."""
    cdef const double[:, ::1] sensor = checked(sensors, np.float64, (None, 6), "sensors")
    cdef const double[:, ::1] mass = checked(np.transpose(masses), np.float64, (4, None), "masses")
    cdef Py_ssize_t i
    result = np.empty((sensor.shape[0], mass.shape[1]))
    cdef double[:, ::1] matrix = result
    with nogil:
        for i in range(sensor.shape[0]):
            pull_row(&sensor[i, 0], &mass[0, 0], mass.shape[1], &matrix[i, 0])
    return result


cdef object finite(places, str name):
    places = checked(places, np.float64, (None, 3), name)
    if not np.isfinite(places).all():
        raise ValueError(f"{name} must be finite")
    return places


cdef inline Py_ssize_t within(double index, double last) noexcept nogil:
    return <Py_ssize_t>min(max(index, 0), last)
