/*
 * This program measures how soon a text reaches the last idle phone, through a whole daemon and libpwsradio,
 * subframe by subframe.
 *
 * Usage: bench_delivery PAGES PAGING-CYCLE-MS
 * It makes one request at each phase of the SI period, and prints the delay of each as a multiple of the
 * floor. The floor is 80 ms, one paging cycle, and one SI period for each segment.
 */
#include "../support/rig.h"
#include "codec/rrc/rrc.h"
#include "libpwsradio/radio.h"
#include "pws-handset/pcap/paged.h"

#include <stdlib.h>

#define SI_PERIOD_MS 160
#define LINK_TURN_MS 2

struct bench {
    struct rig rig;
    struct pws_radio *radio;
    struct paged paged;
    msec air_ms, last_served;
};

/* SIB1 is sent in subframe 5 of even frames, and SI, at the latest, in the last subframe of its window. */
static void run_subframe(struct bench *bench)
{
    struct pws_subframe now =
        pws_radio_subframe(bench->radio, 0, (unsigned)(bench->air_ms % SUBFRAMES_PER_CYCLE));
    struct sib1_schedule schedule;
    struct rrc_segment segment;
    struct arena arena = {0};
    size_t served = bench->paged.fates[SERVED];
    if (bench->air_ms % 20 == 5 && rrc_decode_sib1((struct bytes){now.sib1.data, now.sib1.size}, &schedule))
        paged_hear_sib1(&bench->paged, &schedule);
    if (now.paging && !paged_wake(&bench->paged, (struct page){CMAS_INDICATION, .at = bench->air_ms}))
        abort();
    if (bench->air_ms % 20 == 19 && now.si.size &&
        rrc_decode_sib((struct bytes){now.si.data, now.si.size}, &arena, &segment)) {
        paged_hear_segment(&bench->paged, &segment, bench->air_ms);
        pws_radio_sent(bench->radio, 0);
    }
    arena_free(&arena);
    if (bench->paged.fates[SERVED] > served)
        bench->last_served = bench->air_ms;
    if (++bench->air_ms % LINK_TURN_MS)
        return;
    pwsi_link_turn(bench->radio, 0);
    ev_run(bench->rig.daemon->loop, EVRUN_NOWAIT);
    daemon_loop_flush(bench->rig.daemon);
}

static double measure(struct bench *bench, size_t pages, unsigned cycle_ms, msec phase)
{
    static const uint8_t text[1246];
    struct daemon *daemon = bench->rig.daemon;
    struct write_request request = {
        .id = {4370, 1}, .count = 1, .has_dcs = true, .contents = {text, 1 + 83 * pages}};
    struct answer answer;
    for (msec idle = bench->air_ms + SI_PERIOD_MS;
         bench->air_ms < idle || bench->air_ms % SI_PERIOD_MS != phase;)
        run_subframe(bench);
    msec start = bench->air_ms;
    size_t served = bench->paged.fates[SERVED];
    if (!table_write(daemon->table, &request, clock_host(&daemon->clock), &answer) || !answer.started)
        abort();
    daemon_loop_flush(daemon);
    while (table_warning_count(daemon->table))
        run_subframe(bench);
    if (bench->paged.fates[SERVED] != served + cycle_ms / 10)
        abort();
    return (double)(bench->last_served - start) /
           (SIB1_PERIOD_MS + cycle_ms + answer.text_segments * SI_PERIOD_MS);
}

int main(int argc, char **argv)
{
    struct bench bench = {0};
    struct buffer sib1 = {0};
    char path[64];
    if (argc != 3 ||
        !rrc_encode_sib1(&(struct plain_sib1){key_of(RIG_PLMN, RIG_CELL), 1, 20, 1, .si_period_ms = 160},
                         &sib1))
        return EXIT_FAILURE;
    unsigned cycle_ms = (unsigned)strtoul(argv[2], NULL, 10);
    rig_start_attached(&bench.rig, DEFAULT_PAGING);
    snprintf(path, sizeof path, "%s/radio", bench.rig.folder);
    bench.radio = pwsi_create(
        path, &(struct pws_cell_config){{sib1.data, sib1.size}, SI_PERIOD_MS, cycle_ms, cycle_ms / 10, 1736},
        1, NULL);
    for (msec phase = 0; bench.radio && phase < SI_PERIOD_MS; phase++)
        printf("%.4f\n", measure(&bench, LESSER(strtoul(argv[1], NULL, 10), 15), cycle_ms, phase));
    rig_stop(&bench.rig);
    return bench.radio ? EXIT_SUCCESS : EXIT_FAILURE;
}
