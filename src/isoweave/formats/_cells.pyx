"""Lines of integers and of words that recur, without a Python object for each cell."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from isoweave._tables cimport Buffer, buffer_free, buffer_room

cdef enum:
    DIGITS = 20


def lines(const int64_t[:, ::1] columns, list words, list endings):
    """A column whose `words` are None holds numbers, NA if negative; another, indices into them.

    Each cell is followed by its column's ending: [[3], [0]], [None, [b"x"]], [b":", b"!"] is 3:x!
    """
    cdef Buffer text = Buffer(NULL, 0, 0)
    cdef Py_ssize_t row, column
    try:
        for row in range(columns.shape[1]):
            for column in range(columns.shape[0]):
                if words[column] is not None:
                    add_word(&text, <bytes>(<list>words[column])[columns[column, row]])
                elif columns[column, row] < 0:
                    add_word(&text, b"NA")
                else:
                    add_number(&text, columns[column, row])
                add_word(&text, <bytes>endings[column])
        return text.data[:text.size] if text.size else b""
    finally:
        buffer_free(&text)


cdef inline int add_word(Buffer* text, bytes word) except -1:
    cdef size_t size = len(word)
    cdef char* room = <char*>buffer_room(text, size)
    if size == 1:
        room[0] = (<char*>word)[0]
    else:
        memcpy(room, <char*>word, size)
    text.size += size
    return 0


cdef inline int add_number(Buffer* text, uint64_t value) except -1:
    cdef char[2 * DIGITS] digits
    cdef int at = DIGITS
    while value or at == DIGITS:
        at -= 1
        digits[at], value = c"0" + value % 10, value // 10
    memcpy(buffer_room(text, DIGITS), digits + at, DIGITS)
    text.size += DIGITS - at
    return 0
