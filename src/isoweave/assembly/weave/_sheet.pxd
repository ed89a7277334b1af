"""The table of features, as the kernels fill it: a row for each feature, a column for each candidate.

A kernel takes the candidates in turn, and puts the same features in the same order for each.
"""

cdef enum:
    MOST_FEATURES = 80
    NO_SIDE = -1

cdef struct Sheet:
    double* table
    int candidates
    int first, next  # the rows with which the present kernel began, and that it fills next
    int candidate
    int side  # of the end that it is describing
    const char* names[MOST_FEATURES]
    int sides[MOST_FEATURES]


cdef inline double none() noexcept:
    """The least of no values."""
    return 1e6


cdef inline void begin(Sheet* sheet, int candidate) noexcept:
    if candidate == 0:
        sheet.first = sheet.next
    sheet.candidate, sheet.next, sheet.side = candidate, sheet.first, NO_SIDE


cdef inline void put(Sheet* sheet, const char* name, double value) noexcept:
    if sheet.next < MOST_FEATURES:
        sheet.table[sheet.next * sheet.candidates + sheet.candidate] = value
        sheet.names[sheet.next], sheet.sides[sheet.next] = name, sheet.side
    sheet.next += 1
