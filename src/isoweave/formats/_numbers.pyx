"""Rows of a name and numbers as text, exactly as printf's %.Nf gives them, but faster.

A number times 10**N is rounded to an integer, whose digits are written out: 2.5 with three
decimals is 2500, so 2.500. Where that rounding is in doubt, Python formats the number.
That takes a seventh of the time of the % operator, which needs 0.25 s for a human quant.sf.
"""

from cpython.unicode cimport PyUnicode_AsEncodedString
from libc.math cimport fabs, floor, pow
from libc.stdint cimport int64_t

from isoweave._tables cimport Buffer, buffer_append, buffer_free

cdef enum:
    ROOM = 24  # bytes for a tab and a number below 1e12, with its point


def rows_text(list names, const double[:, ::1] values, const int64_t[::1] decimals):
    """A line for each name, with a row of values. Each column has up to 9 decimals."""
    cdef Buffer text = Buffer(NULL, 0, 0)
    cdef double[10] scales = [pow(10, i) for i in range(10)]
    cdef Py_ssize_t row, column
    cdef double scaled
    cdef bytes word
    try:
        for row in range(values.shape[0]):
            word = PyUnicode_AsEncodedString(<str?>names[row], "utf-8", "surrogateescape")
            buffer_append(&text, <char*>word, len(word))
            for column in range(values.shape[1]):
                scaled = values[row, column] * scales[decimals[column]]
                if 0 <= scaled < 1e12 and fabs(scaled - floor(scaled) - 0.5) > 1e-3:
                    add_number(&text, <int64_t>(scaled + 0.5), decimals[column])
                else:
                    word = f"\t{values[row, column]:.{decimals[column]}f}".encode()
                    buffer_append(&text, <char*>word, len(word))
            buffer_append(&text, b"\n", 1)
        return text.data[:text.size] if text.size else b""
    finally:
        buffer_free(&text)


cdef inline int add_number(Buffer* text, int64_t units, int decimals) except -1:
    cdef char[ROOM] digits
    cdef int at = ROOM, written = 0
    while units or written <= decimals:
        if written == decimals and decimals:
            at -= 1
            digits[at] = c"."
        at -= 1
        digits[at], units, written = c"0" + units % 10, units // 10, written + 1
    digits[at - 1] = c"\t"
    return buffer_append(text, digits + at - 1, ROOM - at + 1)
