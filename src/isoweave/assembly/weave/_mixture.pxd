from libc.stdint cimport int32_t

from isoweave.assembly.weave._classes cimport Classes

cdef struct Change:
    double raw  # in the log-likelihood
    double tempered
    double abundance  # of the path that comes in


cdef class Mixture:
    cdef Classes classes
    cdef readonly list paths
    cdef readonly int capacity
    cdef readonly long long work
    cdef int n, padded, size, replaced, found
    cdef public double overdispersion
    cdef double effective, base_total, former_total
    cdef const double[::1] counts, noise
    cdef double[:, ::1] columns, weighted, hessian, factor
    cdef double[::1] theta, lengths, fitted, trial, base, base_theta, direction, values
    cdef double[::1] gradient, step, solved, ratio, former
    cdef int32_t[::1] rows, nodes, present

    cdef void load(self, str path) noexcept
    cdef void put(self, int component, str path, double abundance) noexcept
    cdef void remove(self, int component) noexcept
    cdef void fit(self) noexcept nogil
    cdef void densities(self, const double* theta, double* out) noexcept nogil
    cdef void curvature(self) noexcept nogil
    cdef void factorise(self, int without) noexcept nogil
    cdef void solve(self, double* vector) noexcept nogil
    cdef void project(self) noexcept nogil
    cdef void prepare(self, int replaced) noexcept
    cdef Change attempt(self, str path) noexcept
    cdef Change line_search(self) noexcept nogil
    cdef Change compare(self, const double* other, double extra) noexcept nogil
    cdef Change exchange(self, int a, int b, str first, str second, double* found) noexcept
    cdef void remember(self) noexcept nogil
    cdef Change since(self) noexcept nogil
    cdef Change without(self, int component) noexcept nogil
