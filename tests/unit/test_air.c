/* The promise of the carousel, held against what an observer of the radio would see. */
#include "unit.h"

#include "codec/rrc/rrc.h"
#include "core/table.h"
#include "pws-handset/phone.h"

#define MAX_WARNINGS 8

struct sighting {
    enum event_kind kind;
    msec time;
    enum sib sib;
    unsigned warning, segment, segments;
    struct bytes pdu;
};

struct air {
    struct air_settings settings;
    struct table *table;
    struct arena arena;
    struct buffer sightings;
    struct buffer confirmations; /* (time, seq), for an attached eNB */
    uint64_t seed;
    msec now;
    struct write_request requests[MAX_WARNINGS];
    int final_counts[MAX_WARNINGS];
};

static void observe(void *context, const struct event *event)
{
    struct air *air = context;
    const struct content *content = event->content;
    struct sighting sighting = {event->kind, event->time, event->sib, .segment = event->segment};
    if (event->kind == EVENT_ENDED)
        air->final_counts[event->warning->id.serial] = warning_result(event->cell, event->warning).broadcasts;
    if (event->kind > EVENT_CLEAR)
        return;
    if (content) {
        struct bytes pdu = event->cut ? event->cut->segments[event->segment] : (struct bytes){0};
        sighting.sib = content->payload.sib;
        sighting.warning = content->payload.id.serial;
        sighting.segments = event->cut ? event->cut->segment_count : 0;
        sighting.pdu = (struct bytes){arena_copy(&air->arena, pdu.data, pdu.size), pdu.size};
    }
    buffer_append(&air->sightings, &sighting, sizeof sighting);
    if (event->kind == EVENT_SEGMENT && air->settings.attached)
        buffer_append(&air->confirmations,
                      (msec[]){event->time + air->settings.timing.si_period_ms / 2, (msec)event->seq},
                      2 * sizeof(msec));
}

static void air_start(struct air *air)
{
    air->settings.max_warnings_per_cell = 64;
    air->table = table_create(&air->settings, &(struct table_hooks){observe, rrc_segment, air}, 0);
    assert_true(table_set_cells(air->table, &(struct cell_spec){.ecgi = 1}, 1, 0));
    table_set_faults(air->table, 1, 0, FAULT_NO_ENB, 0);
}

static void air_free(struct air *air)
{
    table_destroy(air->table);
    arena_free(&air->arena);
    buffer_free(&air->sightings);
    buffer_free(&air->confirmations);
}

static void run_until(struct air *air, msec end)
{
    for (;;) {
        const msec *confirmation = air->confirmations.size ? BUFFER_ITEMS(&air->confirmations, msec) : NULL;
        msec next = LESSER(table_deadline(air->table), confirmation ? confirmation[0] : NEVER);
        if (next > end)
            break;
        air->now = GREATER(air->now, next);
        if (confirmation && confirmation[0] == next) {
            table_confirm(air->table, (uint64_t)confirmation[1], true, air->now);
            buffer_drain(&air->confirmations, 2 * sizeof(msec));
        }
        table_advance(air->table, air->now);
    }
    air->now = end;
}

static void write_text(struct air *air, uint16_t number, size_t size, uint32_t period_s, uint32_t count)
{
    struct write_request *request = &air->requests[number];
    struct answer answer;
    request->id = (struct warning_id){request->id.message_id ? request->id.message_id : 4370, number};
    request->contents = random_bytes(&air->seed, &air->arena, size);
    request->period_s = period_s;
    request->count = count;
    request->concurrent = request->has_dcs = true;
    assert_true(table_write(air->table, request, air->now, &answer) && answer.started == 1);
}

static const struct sighting *first_sighting(const struct air *air)
{
    return BUFFER_ITEMS(&air->sightings, struct sighting);
}

static const struct sighting *end_of_sightings(const struct air *air)
{
    return first_sighting(air) + BUFFER_COUNT(&air->sightings, struct sighting);
}

struct reception {
    const struct write_request *wanted;
    bool whole;
};

static void on_alert(void *context, const struct payload *alert)
{
    struct reception *reception = context;
    if (!warning_id_equal(alert->id, reception->wanted->id))
        return;
    assert_bytes_equal(alert->body, reception->wanted->contents);
    assert_bytes_equal(alert->coordinates, reception->wanted->coordinates);
    reception->whole = true;
}

/* When a phone that `page` wakes at `woken` has the message, or NEVER. A cleared SIB sends it to sleep. */
static msec reception_time(const struct air *air, const struct sighting *page, msec woken)
{
    struct phone phone = {0};
    struct reception reception = {.wanted = &air->requests[page->warning]};
    msec time = NEVER;
    phone.reading_from[page->sib] = woken + 80; /* once it has read SIB1 */
    for (const struct sighting *s = first_sighting(air); s < end_of_sightings(air); s++) {
        if (s < page || s->sib != page->sib)
            continue;
        if (s->kind == EVENT_SEGMENT)
            phone_hear_si(&phone, s->pdu, s->time, on_alert, &reception);
        /* A phone that has stopped at another ETWS text is outside the promise, so this one reads on. */
        phone.reading_from[page->sib] = woken + 80;
        if (reception.whole)
            time = s->time;
        if (reception.whole || s->kind == EVENT_CLEAR)
            break;
    }
    phone_free(&phone);
    return time;
}

/* One segment to a period, whole passes, a page only after a first segment. Counts the paged passes. */
static void check_order(const struct air *air, enum sib sib, int *counts)
{
    const struct sighting *last = NULL;
    bool paged = false;
    for (const struct sighting *s = first_sighting(air); s < end_of_sightings(air); s++) {
        if (s->sib != sib)
            continue;
        if (s->kind == EVENT_PAGE) {
            assert_true(last && last->segment == 0 && last->time == s->time);
            paged = true;
        } else {
            bool in_pass = last && last->segment + 1 < last->segments;
            assert_true(!last || s->time >= last->time + air->settings.timing.si_period_ms);
            assert_true(in_pass ? s->kind == EVENT_SEGMENT && s->warning == last->warning &&
                                      s->segment == last->segment + 1
                                : s->segment == 0);
            paged &= in_pass;
            last = s->kind == EVENT_SEGMENT ? s : NULL;
        }
        if (paged && last && last->segment + 1 == last->segments)
            counts[last->warning]++;
    }
}

static void write_random(struct air *air, uint16_t number)
{
    struct write_request *request = &air->requests[number];
    request->id.message_id = random_below(&air->seed, 4) ? 4370 : 4352;
    if (request->id.message_id == 4370 && random_below(&air->seed, 2))
        request->coordinates = random_bytes(&air->seed, &air->arena, random_below(&air->seed, 400));
    size_t size = 84 + random_below(&air->seed, 1200);
    uint32_t period_s = 1 + random_below(&air->seed, 20);
    write_text(air, number, size, period_s, 1 + random_below(&air->seed, 4));
}

TEST(every_phone_gets_every_broadcast_and_every_count_is_seen)
{
    for (uint64_t seed = 1; seed <= 150; seed++) {
        struct air air = {.seed = seed, .settings.attached = seed % 2};
        air.settings.timing.si_period_ms = 80U << random_below(&air.seed, 7);
        air.settings.timing.si_size_bits = 600 + random_below(&air.seed, 1617);
        air.settings.timing.paging_cycle_ms = 320U << random_below(&air.seed, 4);
        air_start(&air);
        uint16_t warnings = (uint16_t)(1 + random_below(&air.seed, MAX_WARNINGS));
        for (uint16_t i = 0; i < warnings; i++) {
            run_until(&air, air.now + random_below(&air.seed, 5000));
            write_random(&air, i);
        }
        run_until(&air, SECONDS(100000));
        assert_true(table_deadline(air.table) == NEVER && !table_contents(air.table));

        int seen[MAX_WARNINGS] = {0};
        check_order(&air, SIB11, seen);
        check_order(&air, SIB12, seen);
        for (size_t i = 0; i < warnings; i++)
            assert_true(seen[i] == air.final_counts[i] && seen[i] == (int)air.requests[i].count);
        for (const struct sighting *s = first_sighting(&air); s < end_of_sightings(&air); s++)
            for (msec third = 0; s->kind == EVENT_PAGE && third <= 3; third++)
                assert_true(reception_time(
                                &air, s, s->time + air.settings.timing.paging_cycle_ms * third / 3) != NEVER);
        air_free(&air);
    }
}

static void change_timing(struct air *air)
{
    air->settings.timing =
        (struct timing){80U << random_below(&air->seed, 4), 600 + random_below(&air->seed, 1617),
                        320U << random_below(&air->seed, 4)};
    struct cell_spec spec = {.ecgi = 1, .timing = air->settings.timing};
    assert_true(table_set_cells(air->table, &spec, 1, air->now));
    buffer_clear(&air->confirmations);
}

/* A phone that a change sends back to sleep is paged again, so it is the last page that must serve it. */
static void assert_served(const struct air *air, unsigned warning)
{
    const struct sighting *last_page = NULL;
    uint32_t whole_passes = 0;
    for (const struct sighting *s = first_sighting(air); s < end_of_sightings(air); s++) {
        last_page = s->kind == EVENT_PAGE && s->warning == warning ? s : last_page;
        whole_passes += s->kind == EVENT_SEGMENT && s->warning == warning && s->segment + 1 == s->segments;
    }
    assert_true(whole_passes >= air->requests[warning].count);
    assert_true(last_page && reception_time(air, last_page, last_page->time + MIN_PAGING_CYCLE_MS) != NEVER);
}

TEST(a_change_of_timing_at_any_moment_costs_no_broadcast)
{
    for (uint64_t seed = 1; seed <= 150; seed++) {
        struct air air = {.seed = seed, .settings = {seed % 2, {160, 1736, 1280}}};
        air_start(&air);
        for (uint16_t i = 0; i < MAX_WARNINGS; i++) {
            write_random(&air, i);
            run_until(&air, air.now + random_below(&air.seed, 5000));
            change_timing(&air);
        }
        run_until(&air, SECONDS(100000));
        assert_true(table_deadline(air.table) == NEVER && !table_contents(air.table));
        assert_true(cell_load(table_cell(air.table, 1), SIB11) + cell_load(table_cell(air.table, 1), SIB12) ==
                    0);
        for (unsigned i = 0; i < MAX_WARNINGS; i++)
            assert_served(&air, i);
        air_free(&air);
    }
}

static const struct air_settings defaults = {false, {160, 1736, 1280}, 5120, 64, 300, 0, 1, 0};

static const struct sighting *nth_page(const struct air *air, unsigned warning, unsigned nth)
{
    for (const struct sighting *s = first_sighting(air); s < end_of_sightings(air); s++)
        if (s->kind == EVENT_PAGE && s->warning == warning && !nth--)
            return s;
    return NULL;
}

static void overload(struct air *air)
{
    air_start(air);
    for (uint16_t i = 1; i < MAX_WARNINGS; i++)
        write_text(air, i, 1246, 1, 0);
    run_until(air, 20030);
}

TEST(a_primary_reaches_the_last_phone_in_time_in_a_busy_cell)
{
    struct air air = {.settings = defaults};
    struct answer answer;
    overload(&air);
    air.requests[0] = (struct write_request){.id = {4352, 0}, .has_warning_type = true, .concurrent = true};
    assert_true(table_write(air.table, &air.requests[0], air.now, &answer));
    run_until(&air, 40000);
    assert_in_range(reception_time(&air, nth_page(&air, 0, 0), 20030 + 1280) - 20030, 1280, 1600);
    assert_null(nth_page(&air, 0, 1));
    for (const struct sighting *s = first_sighting(&air); s < end_of_sightings(&air); s++)
        assert_true(s->kind != EVENT_CLEAR || s->time == 20030 + 5120);
    air_free(&air);
}

TEST(in_an_overloaded_cell_a_new_warning_is_next_and_all_get_their_turn)
{
    struct air air = {.settings = defaults};
    overload(&air);
    write_text(&air, 0, 1246, 0, 1);
    run_until(&air, 120000);
    const struct sighting *page = nth_page(&air, 0, 0);
    assert_in_range(page->time, 20030, 20030 + 7 * 160);
    assert_in_range(reception_time(&air, page, page->time + 1280), page->time, 45000);
    assert_int_equal(air.final_counts[0], 1);
    for (unsigned i = 1; i < MAX_WARNINGS; i++)
        assert_true(nth_page(&air, i, 13) && !nth_page(&air, i, 16)); /* 120 s hold 107 passes, for 7 */
    assert_true(cell_load(table_cell(air.table, 1), SIB12) > 7);
    air_free(&air);
}

TEST(broadcasts_are_on_time_and_a_stall_makes_no_burst)
{
    struct air air = {.settings = defaults};
    air_start(&air);
    write_text(&air, 0, 700, 2, 6);
    run_until(&air, 3999);
    air.now = 11600;
    table_advance(air.table, air.now);
    run_until(&air, 60000);
    static const msec times[] = {0, 2000, 11600, 14000, 16000, 18000};
    for (unsigned i = 0; i < ARRAY_LEN(times); i++)
        assert_int_equal(nth_page(&air, 0, i)->time, times[i]);
    assert_true(air.final_counts[0] == 6 && table_cell(air.table, 1)->skipped == 4);
    air_free(&air);
}

TEST(a_kill_leaves_the_closing_pass_of_another_on_air)
{
    struct air air = {.settings = defaults};
    struct answer answer;
    air_start(&air);
    write_text(&air, 0, 84, 60, 0);
    run_until(&air, 10000);
    write_text(&air, 1, 84, 60, 0);
    run_until(&air, 11450);
    table_kill(air.table, &air.requests[0].id, &(struct area){0}, END_KILLED, air.now, &answer);
    run_until(&air, 20000);
    check_order(&air, SIB12, (int[MAX_WARNINGS]){0});
    assert_true(reception_time(&air, nth_page(&air, 1, 0), 11280) != NEVER);
    air_free(&air);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_phone_gets_every_broadcast_and_every_count_is_seen),
        cmocka_unit_test(a_change_of_timing_at_any_moment_costs_no_broadcast),
        cmocka_unit_test(a_primary_reaches_the_last_phone_in_time_in_a_busy_cell),
        cmocka_unit_test(in_an_overloaded_cell_a_new_warning_is_next_and_all_get_their_turn),
        cmocka_unit_test(broadcasts_are_on_time_and_a_stall_makes_no_burst),
        cmocka_unit_test(a_kill_leaves_the_closing_pass_of_another_on_air),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
