/* This program prints the mean nanoseconds of a pws_radio_subframe call, with three SIBs on air and paged. */
#include "../support/busy_cell.h"
#include "io/os/clock.h"

#include <stdio.h>
#include <stdlib.h>

#define ROUNDS 4000
#define SUBFRAMES 5120 /* subframes in each round, which is as long as a full queue of segments lasts */

int main(void)
{
    struct pws_radio *radio = busy_cell_create();
    int64_t spent_us = 0;
    unsigned busy = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        busy_cell_refill(radio);
        spent_us -= monotonic_us();
        busy += busy_cell_run(radio, round * SUBFRAMES, SUBFRAMES);
        spent_us += monotonic_us();
    }
    printf("%.2f\n", 1000.0 * (double)spent_us / ROUNDS / SUBFRAMES);
    pwsi_destroy(radio);
    return busy > ROUNDS * SUBFRAMES / 4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
