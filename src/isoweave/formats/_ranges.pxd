# Ranges of bytes within a block of text. Nothing here reads outside the range it is given.

from libc.stdint cimport int64_t
from libc.string cimport memchr, memcmp, strlen


cdef enum:
    MAX_POSITION = 2147483646


cdef struct Text:
    const char* at
    Py_ssize_t size


cdef inline bint blank(char letter) noexcept nogil:
    return letter == c' ' or letter == c'\t'


cdef inline void skip(Text* text, Py_ssize_t size) noexcept nogil:
    size = min(size, text.size)
    text.at += size
    text.size -= size


cdef inline Text trimmed(Text text) noexcept nogil:
    while text.size and blank(text.at[0]):
        skip(&text, 1)
    while text.size and blank(text.at[text.size - 1]):
        text.size -= 1
    return text


cdef inline Text take(Text* text, char separator) noexcept nogil:
    """Remove and return what stands before the next separator, or everything."""
    cdef Text taken = text[0]
    cdef const char* found = <const char*>memchr(text.at, separator, text.size)
    if found:
        taken.size = found - text.at
    skip(text, taken.size + 1)
    return taken


cdef inline bint starts(Text text, const char* word) noexcept nogil:
    return text.size >= <Py_ssize_t>strlen(word) and memcmp(text.at, word, strlen(word)) == 0


cdef inline bint ends(Text text, const char* word) noexcept nogil:
    """In any case; `word` is in lower case."""
    cdef Py_ssize_t size = strlen(word), i
    cdef char letter
    if text.size < size:
        return False
    for i in range(size):
        letter = text.at[text.size - size + i]
        if (letter | 32 if c'A' <= letter <= c'Z' else letter) != word[i]:
            return False
    return True


cdef inline bint equals(Text text, const char* word) noexcept nogil:
    return text.size == <Py_ssize_t>strlen(word) and ends(text, word)


cdef inline Text either(Text first, Text second) noexcept nogil:
    return first if first.size else second


cdef inline int64_t number(Text text) noexcept nogil:
    """-1 unless a whole number; MAX_POSITION + 1 for any that is too large."""
    cdef int64_t value = 0
    cdef Py_ssize_t i
    for i in range(text.size):
        if not c'0' <= text.at[i] <= c'9':
            return written_by_r(text)
        value = min(value * 10 + text.at[i] - c'0', <int64_t>MAX_POSITION + 1)
    return value if text.size else -1


cdef inline int64_t written_by_r(Text text) noexcept nogil:
    """R writes round positions as 1e+05. More digits than that mean a spreadsheet's rounding."""
    if text.size != 5 or not c'1' <= text.at[0] <= c'9' or memcmp(text.at + 1, b"e+0", 3):
        return -1
    if not c'0' <= text.at[4] <= c'9':
        return -1
    cdef int64_t value = text.at[0] - c'0'
    for _ in range(text.at[4] - c'0'):
        value *= 10
    return min(value, <int64_t>MAX_POSITION + 1)


cdef inline int hex_digit(char letter) noexcept nogil:
    if c'0' <= letter <= c'9':
        return letter - c'0'
    return (letter | 32) - c'a' + 10 if c'a' <= (letter | 32) <= c'f' else -1
