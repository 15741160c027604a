/*
 * This program measures how a tsunami warning reaches idle phones, through a whole daemon and libpwsradio,
 * subframe by subframe. The warning has a primary notification and a text of one page.
 *
 * Usage: bench_primary PAGING-CYCLE-MS
 * It makes one request at each phase of the SI period, and prints a line for each: the milliseconds until the
 * last phone has the primary notification, and the number of phones that had the text first.
 */
#include "../support/rig.h"
#include "codec/rrc/rrc.h"
#include "codec/rrc/sib1.h"
#include "libpwsradio/radio.h"

#include <stdlib.h>

#define SI_PERIOD_MS 160
#define SI_WINDOW_MS 20
#define FRAME_LENGTH_MS 10
#define LINK_TURN_MS 2

/* The phones of one paging occasion. There is one occasion in each frame. */
struct listener {
    enum { ASLEEP, PAGED, READING } state;
    uint64_t text_segments; /* a bit for each that it has */
    unsigned text_length;   /* in segments; 0 until it has the last one */
    msec primary_at;        /* 0 until it has the primary notification */
    bool text_first;
};

struct bench {
    struct rig rig;
    struct pws_radio *radio;
    msec air_ms;
    size_t listener_count;
    struct listener listeners[MAX_PAGING_CYCLE_MS / FRAME_LENGTH_MS];
};

static void hear(struct listener *listener, const struct rrc_segment *segment, msec now)
{
    if (listener->state != READING || listener->primary_at)
        return;
    if (segment->payload.sib == SIB10) {
        listener->primary_at = now;
        return;
    }
    listener->text_segments |= (uint64_t)1 << segment->number;
    listener->text_length = segment->last ? segment->number + 1 : listener->text_length;
    listener->text_first = (unsigned)__builtin_popcountll(listener->text_segments) == listener->text_length;
}

/* SIB1 is sent in subframe 5 of even frames, and an SI message in the last subframe of its window. */
static void run_subframe(struct bench *bench)
{
    struct pws_subframe now =
        pws_radio_subframe(bench->radio, 0, (unsigned)(bench->air_ms % SUBFRAMES_PER_CYCLE));
    /* The number of listeners is a power of two. */
    struct listener *paged =
        &bench->listeners[(size_t)bench->air_ms / FRAME_LENGTH_MS & (bench->listener_count - 1)];
    struct rrc_segment segment;
    struct arena arena = {0};
    for (size_t i = 0; bench->air_ms % 20 == 5 && i < bench->listener_count; i++)
        if (bench->listeners[i].state == PAGED)
            bench->listeners[i].state = READING;
    if (now.paging && paged->state == ASLEEP)
        paged->state = PAGED;
    if (bench->air_ms % SI_WINDOW_MS == SI_WINDOW_MS - 1 && now.si.size &&
        rrc_decode_sib((struct bytes){now.si.data, now.si.size}, &arena, &segment)) {
        for (size_t i = 0; i < bench->listener_count; i++)
            hear(&bench->listeners[i], &segment, bench->air_ms);
        pws_radio_sent(bench->radio, 0);
    }
    arena_free(&arena);
    if (++bench->air_ms % LINK_TURN_MS)
        return;
    pwsi_link_turn(bench->radio, 0);
    ev_run(bench->rig.daemon->loop, EVRUN_NOWAIT);
    daemon_loop_flush(bench->rig.daemon);
}

/* Makes the request at that phase of the SI period, and prints its line. Aborts if a phone is not served. */
static void measure(struct bench *bench, msec phase)
{
    static const uint8_t page[84];
    struct daemon *daemon = bench->rig.daemon;
    struct write_request request = {.id = {4353, 1},
                                    .count = 1,
                                    .has_warning_type = true,
                                    .has_dcs = true,
                                    .contents = {page, sizeof page}};
    for (msec idle = bench->air_ms + SI_PERIOD_MS;
         bench->air_ms < idle || bench->air_ms % SI_PERIOD_MS != phase;)
        run_subframe(bench);
    for (size_t i = 0; i < bench->listener_count; i++)
        bench->listeners[i] = (struct listener){.state = ASLEEP};
    msec start = bench->air_ms;
    if (!table_write(daemon->table, &request, clock_host(&daemon->clock), &(struct answer){0}))
        abort();
    daemon_loop_flush(daemon);
    while (table_warning_count(daemon->table))
        run_subframe(bench);
    msec last = 0;
    unsigned text_first = 0;
    for (size_t i = 0; i < bench->listener_count; i++) {
        if (!bench->listeners[i].primary_at)
            abort();
        last = GREATER(last, bench->listeners[i].primary_at);
        text_first += bench->listeners[i].text_first;
    }
    printf("%lld %u\n", (long long)(last - start), text_first);
}

int main(int argc, char **argv)
{
    static struct bench bench;
    struct plain_sib1 cell = {key_of(RIG_PLMN, RIG_CELL), 1, SI_WINDOW_MS, 1, .si_period_ms = SI_PERIOD_MS};
    struct buffer sib1 = {0};
    char path[64];
    unsigned cycle_ms = argc == 2 ? (unsigned)strtoul(argv[1], NULL, 10) : 0;
    if (cycle_ms < MIN_PAGING_CYCLE_MS || cycle_ms > MAX_PAGING_CYCLE_MS || !rrc_encode_sib1(&cell, &sib1))
        return EXIT_FAILURE;
    bench.listener_count = cycle_ms / FRAME_LENGTH_MS;
    struct pws_cell_config config = {
        {sib1.data, sib1.size}, SI_PERIOD_MS, cycle_ms, cycle_ms / FRAME_LENGTH_MS, 1736};
    rig_start_attached(&bench.rig, DEFAULT_PAGING);
    snprintf(path, sizeof path, "%s/radio", bench.rig.folder);
    bench.radio = pwsi_create(path, &config, 1, NULL);
    for (msec phase = 0; bench.radio && phase < SI_PERIOD_MS; phase++)
        measure(&bench, phase);
    rig_stop(&bench.rig);
    buffer_free(&sib1);
    return bench.radio ? EXIT_SUCCESS : EXIT_FAILURE;
}
