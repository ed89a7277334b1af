from libc.stdint cimport int32_t, uint64_t

from isoweave.assembly.weave._classes cimport Classes, Column

cdef struct Change:
    double raw  # in the log-likelihood
    double tempered
    double abundance  # of the path that comes in


cdef class Mixture:
    cdef Classes classes
    cdef readonly int capacity, size
    cdef readonly long long work
    cdef public double overdispersion
    cdef int n, padded, replaced
    cdef uint64_t state  # a hash of the set of routes
    cdef double base_total, former_total
    cdef const Column* loaded
    # By component, and then by class or by component:
    cdef double* columns
    cdef double* weighted
    cdef double* hessian
    cdef double* factor
    # By component:
    cdef int32_t* chosen
    cdef double* theta
    cdef double* lengths
    cdef double* base_theta
    cdef double* gradient
    cdef double* step
    cdef double* solved
    # By class:
    cdef const double* counts
    cdef const double* noise
    cdef double* fitted
    cdef double* trial
    cdef double* base
    cdef double* former
    cdef double* direction
    cdef double* ratio

    cdef int load(self, int route) except -1
    cdef int put(self, int component, int route, double abundance) except -1
    cdef void remove(self, int component) noexcept
    cdef void fit(self) noexcept nogil
    cdef void densities(self, const double* theta, double* out) noexcept nogil
    cdef void curvature(self) noexcept nogil
    cdef void factorise(self, int without) noexcept nogil
    cdef void project(self, const double* values) noexcept nogil
    cdef void prepare(self, int replaced) noexcept
    cdef Change attempt(self) noexcept nogil
    cdef Change compare(self, const double* other, double extra) noexcept nogil
    cdef Change exchange(self, int a, int b, int first, int second, double* found) except *
    cdef void remember(self) noexcept nogil
    cdef Change since(self) noexcept nogil
    cdef Change without(self, int component) noexcept nogil


cdef inline int component_of(Mixture mixture, int route) noexcept:
    """Or -1."""
    cdef int s
    for s in range(mixture.size):
        if mixture.chosen[s] == route:
            return s
    return -1
