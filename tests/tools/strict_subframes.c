/*
 * This program checks that pws_radio_subframe makes no system call, allocates nothing and takes no lock. It
 * runs a busy cell in seccomp's strict mode, where a system call is fatal, and counts allocations and locks
 * through ld --wrap. It exits with 0 if there were none, and with 77 if the host has no seccomp. It is built
 * without sanitizers, because they do all three.
 */
#include "../support/busy_cell.h"
#include "../support/forbidden_calls.h"

#include <linux/seccomp.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

int main(void)
{
    struct pws_radio *radio = busy_cell_create();
    busy_cell_refill(radio);
    bool counts_calls = forbidden_calls > 0;
    forbidden_calls = 0;
    if (prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT))
        return 77;
    unsigned busy = busy_cell_run(radio, 0, 3000);
    pwsi_clear(radio->cells, &radio->cells->sibs[0]);
    busy += busy_cell_run(radio, 3000, 20000);
    syscall(SYS_exit, counts_calls && !forbidden_calls && busy > 1000 ? EXIT_SUCCESS : EXIT_FAILURE);
    return EXIT_FAILURE;
}
