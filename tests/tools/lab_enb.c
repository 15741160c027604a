/*
 * This program is an eNB for tests that uses libpwsradio in real time, with one thread for each cell.
 *
 *   lab_enb SOCKET SPEED-PERCENT LOSS-PERCENT CELL...
 *
 * Its subframes run at SPEED-PERCENT of real time, and LOSS-PERCENT of its SI windows get no grant. It prints
 * "CELL AIR-MS PDU" for each SI window that it transmits. SIGUSR1 takes the first cell down or brings it
 * back, and SIGTERM ends the program.
 */
#include "codec/rrc/sib1.h"
#include "io/os/clock.h"

#include <pthread.h>
#include <pwsradio.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MAX_THREADS 8
#define LONGEST_CATCH_UP_MS 200

static struct pws_radio *radio;
static atomic_bool stopping;
static unsigned long speed_percent, loss_percent;

struct carrier {
    size_t index;
    pthread_t thread;
    const uint8_t *last_si; /* the last subframe's segment; a different pointer means a new SI window */
    uint64_t windows;       /* the SI windows so far; a hash of this number decides which are lost */
    uint32_t id;            /* the cell identity */
    bool lost;              /* the current SI window gets no grant */
};

static void transmit(struct carrier *carrier, msec air_ms)
{
    struct pws_subframe now =
        pws_radio_subframe(radio, carrier->index, (unsigned)(air_ms % SUBFRAMES_PER_CYCLE));
    bool opens = now.si.size && now.si.data != carrier->last_si;
    carrier->last_si = now.si.data;
    if (opens)
        carrier->lost = (++carrier->windows * 0x9e3779b97f4a7c15U >> 40) % 100 < loss_percent;
    if (opens && !carrier->lost) {
        struct buffer line = {0};
        buffer_printf(&line, "%u %lld ", carrier->id, (long long)air_ms);
        buffer_append_hex(&line, (struct bytes){now.si.data, now.si.size});
        dprintf(STDOUT_FILENO, "%s\n", buffer_text(&line));
        buffer_free(&line);
    }
    if (now.si.size && !carrier->lost)
        pws_radio_sent(radio, carrier->index);
}

/*
 * Transmits one cell's subframes at the pace of the host's clock. After the thread has been suspended, it
 * catches up by at most LONGEST_CATCH_UP_MS.
 */
static void *run(void *carrier)
{
    int64_t then = monotonic_us();
    for (int64_t air_us = 0, air_ms = 0; !stopping; usleep(500)) {
        int64_t now = monotonic_us();
        air_us += LESSER((now - then) * (int64_t)speed_percent / 100, 1000 * LONGEST_CATCH_UP_MS);
        for (then = now; air_ms < air_us / 1000; air_ms++)
            transmit(carrier, air_ms);
    }
    return NULL;
}

static void await_stop(const sigset_t *signals)
{
    bool up = true;
    for (int number = 0; !sigwait(signals, &number) && number == SIGUSR1;)
        pws_radio_set_up(radio, 0, up = !up);
    stopping = true;
}

int main(int argc, char **argv)
{
    static struct buffer sib1s[MAX_THREADS];
    struct carrier carriers[MAX_THREADS];
    struct pws_cell_config configs[MAX_THREADS];
    sigset_t signals;
    if (argc < 5 || argc > 4 + MAX_THREADS)
        return EXIT_FAILURE;
    size_t count = (size_t)argc - 4;
    speed_percent = strtoul(argv[2], NULL, 0);
    loss_percent = strtoul(argv[3], NULL, 0);
    for (size_t i = 0; i < count; i++) {
        carriers[i] = (struct carrier){i, .id = (uint32_t)strtoul(argv[4 + i], NULL, 0)};
        rrc_encode_sib1(&(struct plain_sib1){key_of(0x00f110, carriers[i].id), 1, 20, 1, .si_period_ms = 160},
                        &sib1s[i]);
        configs[i] = (struct pws_cell_config){{sib1s[i].data, sib1s[i].size}, 0, 320, 32, 1384};
    }
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    if (!(radio = pws_radio_open(argv[1], configs, count)))
        return EXIT_FAILURE;
    for (size_t i = 0; i < count; i++)
        if (pthread_create(&carriers[i].thread, NULL, run, &carriers[i]))
            abort();
    await_stop(&signals);
    for (size_t i = 0; i < count; i++)
        pthread_join(carriers[i].thread, NULL);
    pws_radio_close(radio);
    return EXIT_SUCCESS;
}
