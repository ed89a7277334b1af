"""Samples whether a busy thread holds Python's lock, which no two threads of a process can share.

A timer interrupts whichever thread is using the processor. Of 40 interruptions of one thread, 10
with the lock mean that about a quarter of its work cannot run beside other threads' Python.
"""

cdef extern from *:
    """
    #include <signal.h>
    #include <sys/time.h>
    static __thread long samples[2] __attribute__((tls_model("initial-exec")));
    static void sample(int number) { samples[PyGILState_Check() != 0]++; }
    static void start_sampling(void) {
        struct sigaction action = {.sa_handler = sample, .sa_flags = SA_RESTART};
        struct itimerval every = {{0, 1000}, {0, 1000}};
        sigaction(SIGPROF, &action, NULL);
        setitimer(ITIMER_PROF, &every, NULL);
    }
    """
    long samples[2]
    void start_sampling()


def start():
    """A forked process must start anew."""
    start_sampling()


def take():
    """This thread's samples without the lock and with it, since the last call."""
    found = samples[0], samples[1]
    samples[0] = samples[1] = 0
    return found
