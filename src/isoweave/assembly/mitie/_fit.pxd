from libc.stdint cimport int64_t, uint8_t

cdef enum:
    UNDECIDED = 2  # in the last column: the transcript may give the group any part of its level


cdef class Curves:
    cdef readonly int samples, groups
    cdef public int64_t work
    cdef int n_knots, room
    cdef const double[::1] knots
    cdef const double[:, ::1] _scales
    cdef const double[:, :, ::1] slopes
    cdef double[:, :, ::1] values
    cdef double[:, ::1] _minima
    cdef double[::1] slope, curvature, scratch
    cdef uint8_t[::1] used
    cdef int[::1] moving

    cdef int reserve(self, int transcripts) except -1
    cdef double curve(self, int sample, int group, double level) noexcept nogil
    cdef double evaluate(
        self, int sample, const uint8_t* columns, int k, const double* levels
    ) noexcept nogil
    cdef double newton_step(
        self, const uint8_t* columns, int k, const double* levels, int held, double* step
    ) noexcept nogil
    cdef double fit_sample(
        self, int sample, const uint8_t* columns, int k, double* levels, int held
    ) noexcept nogil
    cdef double fit_all(
        self, const uint8_t* columns, int k, double* levels, double ceiling
    ) noexcept nogil
