# The flags of long reads, in a Mate and in its Fragment; fragments.py explains them.

cdef enum:
    TAIL_LEFT = 1024
    TAIL_RIGHT = 2048
    LONG_READ = 4096
