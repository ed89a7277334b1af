# Containers for the kernels, usable without the GIL. A zeroed struct is an empty container.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy, memset

cdef extern from *:
    void prefetch "__builtin_prefetch" (const void* address) nogil
    int trailing_zeros "__builtin_ctzll" (uint64_t bits) nogil


cdef struct Buffer:
    char* data
    size_t size  # in bytes
    size_t capacity


cdef inline int out_of_memory() except -1 nogil:
    with gil:
        raise MemoryError()


cdef inline int buffer_grow(Buffer* buffer, size_t size) except -1 nogil:
    cdef size_t capacity = buffer.size + size + buffer.capacity // 2 + 256
    cdef char* data = <char*>realloc(buffer.data, capacity)
    if data == NULL:
        out_of_memory()
    buffer.data, buffer.capacity = data, capacity
    return 0


cdef inline void* buffer_room(Buffer* buffer, size_t size) except NULL nogil:
    """Point at `size` unset bytes beyond the end. Earlier pointers go stale."""
    if buffer.size + size >= buffer.capacity:
        buffer_grow(buffer, size)
    return buffer.data + buffer.size


cdef inline void* buffer_extend(Buffer* buffer, size_t size) except NULL nogil:
    """The same, and append them."""
    cdef void* room = buffer_room(buffer, size)
    buffer.size += size
    return room


cdef inline void* buffer_slot(Buffer* buffer, size_t index, size_t size) except NULL nogil:
    """Of a table with entries of `size` bytes, which grows by zeros. Earlier pointers go stale."""
    cdef size_t more
    if index * size >= buffer.size:
        more = (index + 64) * size - buffer.size
        memset(buffer_extend(buffer, more), 0, more)
    return buffer.data + index * size


cdef inline int buffer_append(Buffer* buffer, const void* data, size_t size) except -1 nogil:
    memcpy(buffer_extend(buffer, size), data, size)
    return 0


cdef inline int push_int(Buffer* buffer, int32_t value) except -1 nogil:
    (<int32_t*>buffer_extend(buffer, 4))[0] = value
    return 0


cdef inline void buffer_free(Buffer* buffer) noexcept nogil:
    free(buffer.data)
    memset(buffer, 0, sizeof(Buffer))


cdef inline object buffer_array(Buffer* buffer, dtype):
    """A numpy copy of the contents."""
    import numpy as np
    cdef unsigned char[::1] view
    array = np.empty(buffer.size, np.uint8)
    if buffer.size:
        view = array
        if buffer.size < 1 << 16:
            memcpy(&view[0], buffer.data, buffer.size)
        else:
            with nogil:
                memcpy(&view[0], buffer.data, buffer.size)
    return array.view(dtype)


cdef inline uint64_t mix(uint64_t value) noexcept nogil:
    value = (value ^ (value >> 32)) * 0xD6E8FEB86659FD93ULL
    value = (value ^ (value >> 32)) * 0xD6E8FEB86659FD93ULL
    return value ^ (value >> 32)


cdef inline uint64_t hash_bytes(const void* data, size_t size) noexcept nogil:
    cdef const char* at = <const char*>data
    cdef uint64_t state = mix(size + 1), word = 0
    if size >= 8:
        while size >= 8:
            memcpy(&word, at, 8)
            state = mix(state ^ word)
            at += 8
            size -= 8
        memcpy(&word, at + size - 8, 8)
        return mix(state ^ (word >> 8 >> 56 - 8 * size))
    while size:
        size -= 1
        word = word << 8 | <unsigned char>at[size]
    return mix(state ^ word)


cdef inline int64_t count_up_to(const int64_t* sorted, int64_t size, int64_t value) noexcept nogil:
    """How many of the sorted values are at most `value`."""
    cdef int64_t low = 0, middle
    while low < size:
        middle = (low + size) >> 1
        if sorted[middle] <= value:
            low = middle + 1
        else:
            size = middle
    return low


# Numbers distinct sequences of int32 in order of arrival.
cdef struct Interner:
    Buffer values  # int32: the sequences, one after another
    Buffer ends  # int64: where each one ends in `values`
    uint64_t* buckets  # 32 bits of hash, then the sequence's number plus one
    size_t mask
    int32_t count


cdef inline int64_t interned_start(const Interner* table, int32_t number) noexcept nogil:
    return (<int64_t*>table.ends.data)[number - 1] if number else 0


cdef inline int32_t interned_size(const Interner* table, int32_t number) noexcept nogil:
    return (<int64_t*>table.ends.data)[number] - interned_start(table, number)


cdef inline int32_t* interned(const Interner* table, int32_t number) noexcept nogil:
    return <int32_t*>table.values.data + interned_start(table, number)


cdef inline int interner_grow(Interner* table) except -1 nogil:
    cdef size_t mask = table.mask * 2 + 1 if table.buckets else 63, i, at
    cdef uint64_t* buckets = <uint64_t*>calloc(mask + 1, 8)
    if buckets == NULL:
        out_of_memory()
    for i in range(table.mask + 1 if table.buckets else 0):
        if table.buckets[i]:
            at = (table.buckets[i] >> 32) & mask
            while buckets[at]:
                at = (at + 1) & mask
            buckets[at] = table.buckets[i]
    free(table.buckets)
    table.buckets = buckets
    table.mask = mask
    return 0


cdef inline int32_t intern(Interner* table, const int32_t* key, int32_t size) except -1 nogil:
    """The number of a sequence; a new one gets `count`. `key` must not point into the table."""
    cdef uint64_t check = size, word
    cdef int32_t number
    # Weaker and faster than `hash_bytes`, as the keys are compared too.
    for number in range(0, size - 1, 2):
        memcpy(&word, key + number, 8)
        check = ((check << 26 | check >> 38) ^ word) * 0x9E3779B97F4A7C15ULL
    check = mix(check + (<uint32_t>key[size - 1] if size else 0)) >> 32
    if <size_t>table.count * 2 >= table.mask:
        interner_grow(table)
    cdef size_t at = check & table.mask
    while table.buckets[at]:
        if table.buckets[at] >> 32 == check:
            number = <uint32_t>table.buckets[at] - 1
            if interned_size(table, number) == size:
                if memcmp(interned(table, number), key, size * 4) == 0:
                    return number
        at = (at + 1) & table.mask
    buffer_append(&table.values, key, size * 4)
    (<int64_t*>buffer_extend(&table.ends, 8))[0] = table.values.size // 4
    table.count += 1
    table.buckets[at] = check << 32 | <uint32_t>table.count
    return table.count - 1


cdef inline void interner_free(Interner* table) noexcept nogil:
    buffer_free(&table.values)
    buffer_free(&table.ends)
    free(table.buckets)
    memset(table, 0, sizeof(Interner))
