"""Reads and makes the strings of routes.py."""

from libc.stdint cimport int32_t

cdef extern from "Python.h":
    int at "(int)PyUnicode_READ_CHAR" (object route, Py_ssize_t i)
    str PyUnicode_FromKindAndData(int kind, const void* data, Py_ssize_t size)


cdef inline str spelled(const int32_t* numbers, int size):
    return PyUnicode_FromKindAndData(4, numbers, size)


cdef inline int copied(str route, int start, int end, int32_t* out) noexcept:
    """Write a slice of the route; return its length."""
    cdef int i
    for i in range(start, end):
        out[i - start] = at(route, i)
    return end - start
