/*
 * The promise, held at the subframe: a whole daemon and libpwsradio, joined by a real socket, with the host's
 * clock and the air's moved by hand. Phones judge by what is transmitted, which asn1c decodes for them.
 */
#include "unit.h"

#include "../support/rig.h"
#include "codec/rrc/rrc.h"
#include "codec/rrc/sib1.h"
#include "io/jsonl/unix.h"
#include "libpwsradio/radio.h"

#include <fcntl.h>
#include <unistd.h>

#define SEEDS 60
#define MAX_WARNINGS 5
#define MAX_PHONES 1024 /* occasions in the longest cycle */
#define LONGEST_RUN_MS SECONDS(3000)

/* An SI window that had a segment. */
struct window {
    msec at;
    struct warning_id id;
    enum sib sib;
    unsigned segment;
    bool last, granted;
};

/* A `page` line, and when the library had it. */
struct page {
    msec at;
    struct warning_id id;
    enum sib sib;
};

struct run {
    uint64_t seed;
    struct rig rig;
    struct pws_radio *radio;
    struct pws_cell_config config;
    struct plain_sib1 cell;
    int monitor;
    unsigned loss_percent, speed_percent, first_tti;
    msec air_ms;
    struct buffer own_sib1, in;
    struct buffer schedules; /* a struct sib1_schedule for each 80 ms */
    struct buffer paging;    /* an octet for each subframe */
    struct buffer windows, pages;
    struct buffer extra[SIB_COUNT]; /* a bool for each segment that the daemon handed over */
    struct warning_id last_id;
    struct pws_bytes last_si;
    bool window_is_lost;
    struct write_request requests[MAX_WARNINGS];
};

static uint32_t pick(struct run *run, size_t bound)
{
    return random_below(&run->seed, bound);
}

static void draw_cell(struct run *run)
{
    static const uint32_t windows[] = {1, 2, 5, 10, 15, 20, 40};
    run->cell = (struct plain_sib1){key_of(RIG_PLMN, RIG_CELL), 1, windows[pick(run, 7)], 1 + pick(run, 3),
                                    .si_period_ms = 320};
    run->cell.tdd = pick(run, 3) == 0;
    run->cell.subframe_assignment = pick(run, 7);
    assert_true(rrc_encode_sib1(&run->cell, &run->own_sib1));
    run->config = (struct pws_cell_config){.sib1 = {run->own_sib1.data, run->own_sib1.size}};
    run->config.si_period_ms = pick(run, 2) ? 0 : 320U << pick(run, 2);
    run->config.paging_cycle_ms = 320U << pick(run, 4);
    run->config.paging_nb = 4 * run->config.paging_cycle_ms / 10 >> pick(run, 8);
    run->config.si_size_bits = 392 + pick(run, 2216 - 392 + 1);
    run->loss_percent = pick(run, 2) ? 0 : 1 + pick(run, 6);
    run->speed_percent = 30 + pick(run, 171);
    run->first_tti = 80 * pick(run, 128);
}

static void ignore_log(void *context, enum pws_log_level level, const char *text)
{
}

static void start(struct run *run)
{
    struct error error;
    char path[64];
    draw_cell(run);
    rig_start_attached(&run->rig);
    snprintf(path, sizeof path, "%s/radio", run->rig.folder);
    run->radio = pwsi_create(path, &run->config, 1, &(struct pws_options){.log = ignore_log});
    run->monitor = unix_connect(path, &error);
    assert_true(run->radio && run->monitor >= 0 && !fcntl(run->monitor, F_SETFL, O_NONBLOCK));
    assert_true(unix_send_json(run->monitor,
                               json_pack("{ss si ss}", "type", "hello", "version", 1, "role", "monitor")));
}

static void note_window(struct run *run, struct pws_bytes si)
{
    struct arena arena = {0};
    struct rrc_segment segment;
    assert_true(rrc_decode_sib((struct bytes){si.data, si.size}, &arena, &segment));
    assert_true(8 * si.size <= run->config.si_size_bits);
    run->window_is_lost = pick(run, 100) < run->loss_percent;
    buffer_append(&run->windows,
                  &(struct window){run->air_ms, segment.payload.id, segment.payload.sib, segment.number,
                                   segment.last, !run->window_is_lost},
                  sizeof(struct window));
    arena_free(&arena);
}

static void run_subframe(struct run *run)
{
    struct pws_subframe now =
        pws_radio_subframe(run->radio, 0, (unsigned)((run->first_tti + run->air_ms) % SUBFRAMES_PER_CYCLE));
    struct sib1_schedule schedule;
    if (run->air_ms % SIB1_PERIOD_MS == 0) {
        assert_true(rrc_decode_sib1((struct bytes){now.sib1.data, now.sib1.size}, &schedule));
        buffer_append(&run->schedules, &schedule, sizeof schedule);
    }
    if (now.si.size && now.si.data != run->last_si.data)
        note_window(run, now.si);
    if (now.si.size && !run->window_is_lost)
        pws_radio_sent(run->radio, 0);
    run->last_si = now.si;
    buffer_append(&run->paging, &(uint8_t){(uint8_t)now.paging}, 1);
    run->air_ms++;
}

static void read_monitor(struct run *run)
{
    while (unix_receive(run->monitor, &run->in))
        continue;
    for (json_t *line; (line = unix_take_json(&run->in)); json_decref(line)) {
        enum sib sib = (enum sib)(json_whole(line, "sib") - sib_number(SIB10));
        if (!strcmp(json_text(line, "type"), "si")) {
            run->last_id = (struct warning_id){(uint16_t)json_whole(line, "message_id"),
                                               (uint16_t)json_whole(line, "serial")};
            buffer_append(&run->extra[sib], &(bool){json_is_true(json_object_get(line, "extra"))},
                          sizeof(bool));
        } else if (!strcmp(json_text(line, "type"), "page")) {
            buffer_append(&run->pages, &(struct page){run->air_ms, run->last_id, sib}, sizeof(struct page));
        }
    }
}

/* The link gets its turn after 1 to 30 subframes, as a thread on a busy host would. */
static void run_for(struct run *run, msec duration)
{
    struct daemon *daemon = run->rig.daemon;
    for (msec end = run->air_ms + duration; run->air_ms < end;) {
        for (uint32_t subframes = 1 + pick(run, 30); subframes--;)
            run_subframe(run);
        daemon->clock.manual_now = run->air_ms * 100 / run->speed_percent;
        pwsi_link_turn(run->radio, 0);
        ev_run(daemon->loop, EVRUN_NOWAIT);
        daemon_loop_flush(daemon);
        pwsi_link_turn(run->radio, 0);
        read_monitor(run);
    }
}

/* A phone reads only one SIB11 message for each paging, so there is one ETWS text at most. */
static void write_warning(struct run *run, uint16_t serial)
{
    static const uint8_t text[1246];
    struct write_request *request = &run->requests[serial];
    struct answer answer;
    bool primary = pick(run, 4) == 0;
    *request = (struct write_request){.id = {primary || (!serial && pick(run, 2)) ? 4352 : 4370, serial},
                                      .concurrent = true,
                                      .has_warning_type = primary,
                                      .has_dcs = !primary};
    request->contents = (struct bytes){text, primary ? 0 : 84 + 83 * pick(run, run->loss_percent ? 4 : 15)};
    request->period_s = 1 + pick(run, 10);
    request->count = primary ? 1 : 1 + pick(run, 3);
    assert_true(table_write(run->rig.daemon->table, request, clock_host(&run->rig.daemon->clock), &answer));
    assert_int_equal(answer.started, 1);
}

#define EACH(type, item, buffer)                                                                             \
    for (const type *(item) = BUFFER_ITEMS(buffer, type);                                                    \
         (item) < BUFFER_ITEMS(buffer, type) + BUFFER_COUNT(buffer, type); (item)++)

static const struct si_window *window_in_sib1(const struct run *run, enum sib sib, msec at)
{
    return &BUFFER_ITEMS(&run->schedules, struct sib1_schedule)[at / SIB1_PERIOD_MS].windows[sib];
}

/* It takes up to 80 ms over SIB1, and listens where that says until the SIB has gone. */
static bool is_served(struct run *run, const struct page *page, msec woken)
{
    msec read_at = woken + 1 + pick(run, SIB1_PERIOD_MS - 1);
    const struct si_window *place = window_in_sib1(run, page->sib, read_at);
    msec gone = read_at;
    uint64_t have = 0;
    unsigned total = 0;
    while (gone < run->air_ms && window_in_sib1(run, page->sib, gone)->length_ms)
        gone += SIB1_PERIOD_MS - gone % SIB1_PERIOD_MS;
    EACH (struct window, window, &run->windows) {
        if (window->at < read_at || window->at >= gone || !window->granted ||
            !warning_id_equal(window->id, page->id) || !si_window_is_open(place, run->first_tti + window->at))
            continue;
        have |= (uint64_t)1 << window->segment;
        total = window->last ? window->segment + 1 : total;
    }
    return total && (unsigned)__builtin_popcountll(have) == total;
}

/* TS 36.304 7.1 and 7.2, for one UE. Returns its subframe within the cycle. */
static msec paging_occasion(const struct run *run, unsigned ue_id)
{
    static const unsigned subframes[2][5][4] = {{{0}, {9}, {4, 9}, {0}, {0, 4, 5, 9}},
                                                {{0}, {0}, {0, 5}, {0}, {0, 1, 5, 6}}};
    unsigned t = run->config.paging_cycle_ms / 10;
    unsigned n = LESSER(t, run->config.paging_nb);
    unsigned ns = GREATER(1, run->config.paging_nb / t);
    return 10 * (t / n * (ue_id % n)) + subframes[run->cell.tdd][ns][ue_id / n % ns];
}

static void check_page(struct run *run, const struct page *page)
{
    msec cycle = run->config.paging_cycle_ms;
    msec listed = page->at; /* paging begins once SIB1 lists the SIB */
    while (!window_in_sib1(run, page->sib, listed)->length_ms)
        listed++;
    for (unsigned ue_id = 0; ue_id < LESSER(run->config.paging_nb, MAX_PHONES); ue_id++) {
        msec woken =
            listed + ((paging_occasion(run, ue_id) - run->first_tti - listed) % cycle + cycle) % cycle;
        uint8_t indication = page->sib == SIB12 ? PWS_CMAS : PWS_ETWS;
        assert_true(run->paging.data[woken] & indication);
        assert_true(is_served(run, page, woken));
    }
}

/* Nothing is killed, so each SIB's windows hold the segments that it was handed, in order. */
static unsigned counting_passes_on_air(const struct run *run, struct warning_id id)
{
    size_t seen[SIB_COUNT] = {0};
    unsigned passes = 0;
    bool whole = false;
    EACH (struct window, window, &run->windows) {
        bool extra = run->extra[window->sib].data[seen[window->sib]++];
        if (!warning_id_equal(window->id, id))
            continue;
        whole = (whole || window->segment == 0) && window->granted && !extra;
        passes += whole && window->last;
    }
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        assert_int_equal(seen[sib], run->extra[sib].size);
    return passes;
}

static void check_warning(const struct run *run, const struct history_row *row)
{
    size_t pages = 0;
    EACH (struct page, page, &run->pages)
        pages += warning_id_equal(page->id, row->id);
    assert_true(row->reason == END_COMPLETED && row->counter == COUNTER_EXACT);
    assert_int_equal(row->broadcasts, run->requests[row->id.serial].count);
    assert_int_equal(row->broadcasts, counting_passes_on_air(run, row->id));
    /* After a failure, one paging may serve two broadcasts that follow each other closely. */
    assert_true(run->loss_percent ? pages >= 1 : pages == row->broadcasts);
}

static void finish(struct run *run)
{
    struct buffer *buffers[] = {&run->own_sib1,     &run->in,           &run->schedules,
                                &run->paging,       &run->windows,      &run->pages,
                                &run->extra[SIB10], &run->extra[SIB11], &run->extra[SIB12]};
    for (size_t i = 0; i < ARRAY_LEN(buffers); i++)
        buffer_free(buffers[i]);
    close(run->monitor);
    pwsi_destroy(run->radio);
    rig_stop(&run->rig);
}

TEST(every_paged_phone_gets_every_counted_broadcast_at_any_air_speed)
{
    const char *more = getenv("PWSD_SEEDS");
    for (uint64_t seed = 1; seed <= (more ? strtoull(more, NULL, 10) : SEEDS); seed++) {
        struct run run = {.seed = seed};
        start(&run);
        run_for(&run, 200);
        uint16_t warnings = (uint16_t)(1 + pick(&run, MAX_WARNINGS));
        for (uint16_t serial = 0; serial < warnings; serial++) {
            write_warning(&run, serial);
            run_for(&run, pick(&run, 4000));
        }
        while (table_warning_count(run.rig.daemon->table) && run.air_ms < LONGEST_RUN_MS)
            run_for(&run, 1000);
        run_for(&run, 200);
        const struct history *history = &run.rig.daemon->history;
        if (more)
            print_message("seed %d\n", (int)seed);
        assert_int_equal(history_count(history), warnings);
        for (size_t i = 0; i < warnings; i++)
            check_warning(&run, history_at(history, i));
        EACH (struct page, page, &run.pages)
            check_page(&run, page);
        finish(&run);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_paged_phone_gets_every_counted_broadcast_at_any_air_speed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
