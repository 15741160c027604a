/*
 * These tests check, subframe by subframe, that every paged phone gets every broadcast. A whole daemon and
 * libpwsradio are joined by a real socket, and the tests move both the host's clock and the air's. The model
 * phones see only what is transmitted.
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

/* How unreliable a phone is: how many pages it misses first, and how long it may take to read SIB1. */
struct habits {
    unsigned pages_missed;
    msec longest_sib1_ms;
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
    struct count counts[MAX_WARNINGS]; /* as the table last had them */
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

static void start(struct run *run, const char *paging)
{
    struct error error;
    char path[64];
    rig_start_attached(&run->rig, paging);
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
        } else if (!strcmp(json_text(line, "type"), "page") && !json_object_get(line, "repeat")) {
            buffer_append(&run->pages, &(struct page){run->air_ms, run->last_id, sib}, sizeof(struct page));
        }
    }
}

static void note_counts(struct run *run)
{
    const struct cell *cell = table_cell(run->rig.daemon->table, RIG_CELL);
    for (size_t i = 0; i < cell->warning_count; i++)
        run->counts[cell_warning(cell, i)->id.serial] =
            part_count(warning_counted_part(cell_warning(cell, i)));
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
        note_counts(run);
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

/* Whether a phone that reads SIB1 at `read_at` gets every segment before the SIB is taken out of SIB1. */
static bool is_served(struct run *run, const struct page *page, msec read_at)
{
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

/* Returns the subframe of the paging cycle in which this UE wakes (TS 36.304 7.1 and 7.2). */
static msec paging_occasion(const struct run *run, unsigned ue_id)
{
    static const unsigned subframes[2][5][4] = {{{0}, {9}, {4, 9}, {0}, {0, 4, 5, 9}},
                                                {{0}, {0}, {0, 5}, {0}, {0, 1, 5, 6}}};
    unsigned t = run->config.paging_cycle_ms / 10;
    unsigned n = LESSER(t, run->config.paging_nb);
    unsigned ns = GREATER(1, run->config.paging_nb / t);
    return 10 * (t / n * (ue_id % n)) + subframes[run->cell.tdd][ns][ue_id / n % ns];
}

static void check_page(struct run *run, const struct page *page, struct habits habits)
{
    msec cycle = run->config.paging_cycle_ms;
    msec listed = page->at; /* paging begins once SIB1 lists the SIB */
    while (!window_in_sib1(run, page->sib, listed)->length_ms)
        listed++;
    for (unsigned ue_id = 0; ue_id < LESSER(run->config.paging_nb, MAX_PHONES); ue_id++) {
        msec woken =
            listed + ((paging_occasion(run, ue_id) - run->first_tti - listed) % cycle + cycle) % cycle;
        woken += habits.pages_missed * cycle;
        uint8_t indication = page->sib == SIB12 ? PWS_CMAS : PWS_ETWS;
        assert_true(run->paging.data[woken] & indication);
        assert_true(is_served(run, page, woken + 1 + pick(run, (size_t)habits.longest_sib1_ms)));
        assert_true(is_served(run, page, woken + habits.longest_sib1_ms));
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

static void check_warning(const struct run *run, const struct write_request *request)
{
    struct count count = run->counts[request->id.serial];
    size_t pages = 0;
    EACH (struct page, page, &run->pages)
        pages += warning_id_equal(page->id, request->id);
    assert_true(count.counter == COUNTER_EXACT && count.broadcasts == request->count);
    assert_int_equal(count.broadcasts, counting_passes_on_air(run, request->id));
    /* After a failure, one paging may serve two broadcasts. A primary is paged for each of its turns. */
    assert_true(run->loss_percent || request->has_warning_type ? pages >= 1 : pages == count.broadcasts);
}

/* A primary's turn may be cut short by a newer one, and is then made again. */
static bool is_cut_short(const struct run *run, const struct page *page)
{
    EACH (struct page, later, &run->pages)
        if (later > page && page->sib == SIB10 && warning_id_equal(later->id, page->id))
            return true;
    return false;
}

static void run_to_the_end(struct run *run)
{
    const struct table *table = run->rig.daemon->table;
    const struct carousel *carousels = table_cell(table, RIG_CELL)->carousels;
    while (table_warning_count(table) || carousels[SIB10].listed || carousels[SIB11].listed ||
           carousels[SIB12].listed) {
        assert_true(run->air_ms < LONGEST_RUN_MS);
        run_for(run, 1000);
    }
    run_for(run, 3000);
}

static uint64_t seeds(void)
{
    const char *more = getenv("PWSD_SEEDS");
    return more ? strtoull(more, NULL, 10) : SEEDS;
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
    for (uint64_t seed = 1; seed <= seeds(); seed++) {
        struct run run = {.seed = seed};
        draw_cell(&run);
        start(&run, seed % 3 ? DEFAULT_PAGING : SHIPPED_PAGING);
        run_for(&run, 200);
        uint16_t warnings = (uint16_t)(1 + pick(&run, MAX_WARNINGS));
        for (uint16_t serial = 0; serial < warnings; serial++) {
            write_warning(&run, serial);
            run_for(&run, pick(&run, 4000));
        }
        run_to_the_end(&run);
        for (size_t i = 0; i < warnings; i++)
            check_warning(&run, &run.requests[i]);
        EACH (struct page, page, &run.pages)
            if (!is_cut_short(&run, page))
                check_page(&run, page, (struct habits){0, SIB1_PERIOD_MS - 1});
        finish(&run);
    }
}

/* At 392 bits a segment holds 38 octets, or 37 if it is the first. */
static void write_segments(struct run *run, uint16_t serial, unsigned segments, uint32_t period_s,
                           uint32_t count)
{
    static const uint8_t text[38 * MAX_SEGMENTS];
    struct answer answer;
    run->requests[serial] = (struct write_request){.id = {4370, serial},
                                                   .period_s = period_s,
                                                   .count = count,
                                                   .concurrent = true,
                                                   .has_dcs = true,
                                                   .contents = {text, 38 * segments - 8}};
    assert_true(table_write(run->rig.daemon->table, &run->requests[serial],
                            clock_host(&run->rig.daemon->clock), &answer));
    assert_int_equal(answer.text_segments, segments);
}

static void start_without_loss(struct run *run, const char *paging)
{
    draw_cell(run);
    run->config.si_size_bits = 392;
    run->loss_percent = 0;
    start(run, paging);
    run_for(run, 200);
}

TEST(on_an_idle_cell_a_slow_phone_that_misses_a_page_gets_a_warning_that_is_sent_once)
{
    for (unsigned segments = 1; segments <= MAX_SEGMENTS; segments++) {
        struct run run = {.seed = segments};
        start_without_loss(&run, SHIPPED_PAGING);
        write_segments(&run, 0, segments, 0, 1);
        run_to_the_end(&run);
        check_warning(&run, &run.requests[0]);
        for (unsigned missed = 0; missed <= 1; missed++)
            check_page(&run, BUFFER_ITEMS(&run.pages, struct page), (struct habits){missed, 1000});
        finish(&run);
    }
}

/*
 * Returns when a phone that reads the SIB from time `from` has a whole message, and which message; or NEVER.
 */
static msec first_message_at(const struct run *run, enum sib sib, msec from, struct warning_id *id)
{
    uint64_t have = 0;
    unsigned total = 0;
    EACH (struct window, window, &run->windows) {
        if (window->at < from || window->sib != sib)
            continue;
        *id = window->id;
        have |= (uint64_t)1 << window->segment;
        total = window->last ? window->segment + 1 : total;
        if (total && (unsigned)__builtin_popcountll(have) == total)
            return window->at;
    }
    return NEVER;
}

/* What comes before the request that carries the text. */
enum prelude { NOTHING, ITS_PRIMARY, REPLACED_PRIMARY, CONCURRENT_PRIMARY, PRELUDES };

/* Writes a tsunami warning whose text would fit one segment. Returns the time of the request. */
static msec write_tsunami(struct run *run, struct warning_id id, enum prelude prelude)
{
    static const uint8_t page[84];
    struct daemon *daemon = run->rig.daemon;
    struct write_request request = {.id = id, .has_warning_type = true, .count = 1};
    request.id.serial = prelude == ITS_PRIMARY ? id.serial : 1;
    if (prelude != NOTHING)
        assert_true(table_write(daemon->table, &request, clock_host(&daemon->clock), &(struct answer){0}));
    run_for(run, 1 + pick(run, 600));
    request.id = id;
    request.concurrent = prelude == CONCURRENT_PRIMARY;
    request.has_dcs = true;
    request.contents = (struct bytes){page, sizeof page};
    assert_true(table_write(daemon->table, &request, clock_host(&daemon->clock), &(struct answer){0}));
    return run->air_ms;
}

/* A phone that has the text first must discard the primary notification (TS 23.041 9.1.3.4.4). */
TEST(whenever_a_paged_phone_begins_to_read_it_has_the_primary_before_the_text)
{
    for (uint64_t seed = 1; seed <= seeds(); seed++) {
        struct run run = {.seed = seed};
        struct warning_id tsunami = {4353, 0}, primary = {0}, text = {0};
        draw_cell(&run);
        run.config.si_size_bits = 1736;
        run.loss_percent = 0;
        start(&run, seed % 3 ? DEFAULT_PAGING : SHIPPED_PAGING);
        run_for(&run, 200);
        msec listed = write_tsunami(&run, tsunami, seed % PRELUDES);
        run_for(&run, 7000);
        while (!window_in_sib1(&run, SIB11, listed)->length_ms)
            listed++;
        /* A phone that wakes for the text may have woken a cycle earlier, when the primary was paged. */
        msec paged = listed;
        EACH (struct page, page, &run.pages)
            if (seed % PRELUDES == CONCURRENT_PRIMARY && warning_id_equal(page->id, tsunami))
                paged = LESSER(paged, page->at);
        for (msec from = listed; from <= listed + run.config.paging_cycle_ms + SIB1_PERIOD_MS; from++) {
            msec text_at = first_message_at(&run, SIB11, from, &text);
            msec first_read = paged < listed ? paged + (from - paged) % run.config.paging_cycle_ms : from;
            assert_true(window_in_sib1(&run, SIB10, first_read)->length_ms);
            assert_true(first_message_at(&run, SIB10, first_read, &primary) < text_at && text_at != NEVER);
            assert_true(warning_id_equal(primary, tsunami));
        }
        finish(&run);
    }
}

#define SAMPLES 600

/* Samples two warnings in each SI period. A sample is the count, plus 1 once the warning has ended. */
static void sample_counts(uint64_t seed, const char *paging, unsigned samples[SAMPLES][2])
{
    struct run run = {.seed = seed};
    draw_cell(&run);
    run.config.si_period_ms = 320;
    run.config.si_size_bits = 392;
    run.loss_percent = 0;
    start(&run, paging);
    uint32_t second_at = 16 + pick(&run, 30); /* while the first lingers; their broadcasts never compete */
    for (unsigned i = 0; i < SAMPLES; i++) {
        run_for(&run, 200 + 320 * i - run.air_ms);
        if (i == 0 || i == second_at)
            write_segments(&run, i > 0, 1 + random_below(&seed, 3), 20, 1 + random_below(&seed, 6));
        for (uint16_t serial = 0; serial < 2; serial++) {
            bool ongoing =
                cell_find(table_cell(run.rig.daemon->table, RIG_CELL), (struct warning_id){4370, serial});
            samples[i][serial] =
                run.counts[serial].broadcasts + (run.counts[serial].broadcasts && !ongoing ? 1U : 0U);
        }
    }
    for (size_t serial = 0; serial < 2; serial++)
        assert_int_equal(samples[SAMPLES - 1][serial], run.requests[serial].count + 1);
    finish(&run);
}

TEST(repeats_and_lingering_shift_counts_and_ends_by_one_si_period_at_most)
{
    static const char *const settings[] = {SHIPPED_PAGING, "paging_repeats: 16", "linger_ms: 9000"};
    for (uint64_t seed = 1; seed <= seeds() / 2; seed++) {
        unsigned plain[SAMPLES][2];
        unsigned longer[SAMPLES][2];
        sample_counts(seed, DEFAULT_PAGING, plain);
        sample_counts(seed, settings[seed % 3], longer);
        for (size_t i = 1; i + 1 < SAMPLES; i++)
            for (size_t serial = 0; serial < 2; serial++)
                assert_in_range(longer[i][serial], plain[i - 1][serial], plain[i + 1][serial]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_paged_phone_gets_every_counted_broadcast_at_any_air_speed),
        cmocka_unit_test(on_an_idle_cell_a_slow_phone_that_misses_a_page_gets_a_warning_that_is_sent_once),
        cmocka_unit_test(whenever_a_paged_phone_begins_to_read_it_has_the_primary_before_the_text),
        cmocka_unit_test(repeats_and_lingering_shift_counts_and_ends_by_one_si_period_at_most),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
