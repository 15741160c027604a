/*
 * This program checks that pws_radio_subframe makes no system call, allocates nothing and takes no lock. It
 * runs a busy cell in seccomp's strict mode, where a system call is fatal, and counts allocations and locks
 * through ld --wrap. It exits with 0 if there were none, and with 77 if the host has no seccomp. It is built
 * without sanitizers, because they do all three.
 */
#include "../support/busy_cell.h"

#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

static unsigned forbidden;

/*
 * NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses): the
 * linker's names
 */
#define COUNT_CALLS(result, name, parameters, arguments)                                                     \
    result __real_##name parameters, __wrap_##name parameters;                                               \
    result __wrap_##name parameters                                                                          \
    {                                                                                                        \
        forbidden++;                                                                                         \
        return __real_##name arguments;                                                                      \
    }

typedef void *pointer;
COUNT_CALLS(pointer, malloc, (size_t size), (size))
COUNT_CALLS(pointer, calloc, (size_t count, size_t size), (count, size))
COUNT_CALLS(pointer, realloc, (pointer old, size_t size), (old, size))
COUNT_CALLS(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,bugprone-macro-parentheses) */

int main(void)
{
    struct pws_radio *radio = busy_cell_create();
    busy_cell_refill(radio);
    bool counts_calls = forbidden > 0;
    forbidden = 0;
    if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT))
        return 77;
    unsigned busy = busy_cell_run(radio, 0, 3000);
    pwsi_clear(radio->cells, &radio->cells->sibs[0]);
    busy += busy_cell_run(radio, 3000, 20000);
    syscall(SYS_exit, counts_calls && !forbidden && busy > 1000 ? EXIT_SUCCESS : EXIT_FAILURE);
    return EXIT_FAILURE;
}
