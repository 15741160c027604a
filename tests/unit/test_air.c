/*
 * These tests check the scheduler's promise, that every paged phone gets every broadcast, with model phones.
 */
#include "observed_cell.h"

#include "pws-handset/phone.h"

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

/*
 * Returns when a phone that `page` wakes at time `woken` has the whole message. Returns NEVER if the SIB is
 * cleared before that.
 */
static msec reception_time(const struct observed *cell, const struct sighting *page, msec woken)
{
    struct phone phone = {0};
    struct reception reception = {.wanted = &cell->requests[page->warning]};
    msec time = NEVER;
    struct sib1_schedule sib1 = {0};
    struct arena arena = {0};
    struct rrc_segment segment;
    sib1.windows[page->sib] = WINDOW_ALWAYS_OPEN;
    EACH (struct sighting, s, &cell->sightings) {
        if (s < page || s->sib != page->sib)
            continue;
        /*
         * A phone that has stopped at another ETWS text is outside the promise, so this one is woken again.
         */
        phone_hear_paging(&phone, indication_for(page->sib), woken + SIB1_PERIOD_MS);
        if (s->kind == EVENT_SEGMENT && rrc_decode_sib(s->pdu, &arena, &segment))
            phone_hear_segment(&phone, &sib1, &segment, s->time, on_alert, &reception);
        if (reception.whole)
            time = s->time;
        if (reception.whole || s->kind == EVENT_CLEAR)
            break;
    }
    phone_free(&phone);
    arena_free(&arena);
    return time;
}

/*
 * Checks that a SIB has at most one segment in an SI period, that its passes are whole, and that a page
 * follows only a first segment. Adds each warning's paged passes to `counts`.
 */
static void check_order(const struct observed *cell, enum sib sib, int *counts)
{
    const struct sighting *last = NULL;
    bool paged = false;
    EACH (struct sighting, s, &cell->sightings) {
        if (s->sib != sib || (s->kind != EVENT_SEGMENT && s->kind != EVENT_PAGE && s->kind != EVENT_CLEAR))
            continue;
        if (s->kind == EVENT_PAGE) {
            assert_true(last && last->segment == 0 && last->time == s->time);
            paged = true;
        } else {
            bool in_pass = last && last->segment + 1 < last->segments;
            assert_true(!last || s->time >= last->time + cell->settings.timing.si_period_ms);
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

static void write_random(struct observed *cell, uint16_t number)
{
    struct write_request *request = &cell->requests[number];
    request->id.message_id = random_below(&cell->seed, 4) ? 4370 : 4352;
    if (request->id.message_id == 4370 && random_below(&cell->seed, 2))
        request->coordinates = random_bytes(&cell->seed, &cell->arena, random_below(&cell->seed, 400));
    size_t size = 84 + random_below(&cell->seed, 1200);
    uint32_t period_s = 1 + random_below(&cell->seed, 20);
    write_text(cell, number, size, period_s, 1 + random_below(&cell->seed, 4));
}

TEST(every_phone_gets_every_broadcast_and_every_count_is_seen)
{
    for (uint64_t seed = 1; seed <= 150; seed++) {
        struct observed cell = {.seed = seed, .settings.attached = seed % 2};
        cell.settings.timing.si_period_ms = 80U << random_below(&cell.seed, 7);
        cell.settings.timing.si_size_bits = 600 + random_below(&cell.seed, 1617);
        cell.settings.timing.paging_cycle_ms = 320U << random_below(&cell.seed, 4);
        observed_start(&cell);
        uint16_t warnings = (uint16_t)(1 + random_below(&cell.seed, MAX_WARNINGS));
        for (uint16_t i = 0; i < warnings; i++) {
            run_until(&cell, cell.now + random_below(&cell.seed, 5000));
            write_random(&cell, i);
        }
        run_until(&cell, SECONDS(100000));
        assert_true(table_deadline(cell.table) == NEVER && !table_contents(cell.table));

        int seen[MAX_WARNINGS] = {0};
        check_order(&cell, SIB11, seen);
        check_order(&cell, SIB12, seen);
        for (size_t i = 0; i < warnings; i++)
            assert_true(seen[i] == cell.endings[i].count.broadcasts &&
                        seen[i] == (int)cell.requests[i].count);
        EACH (struct sighting, s, &cell.sightings)
            for (msec third = 0; s->kind == EVENT_PAGE && third <= 3; third++)
                assert_true(
                    reception_time(&cell, s, s->time + cell.settings.timing.paging_cycle_ms * third / 3) !=
                    NEVER);
        observed_free(&cell);
    }
}

static void change_timing(struct observed *cell)
{
    cell->settings.timing =
        (struct timing){80U << random_below(&cell->seed, 4), 600 + random_below(&cell->seed, 1617),
                        320U << random_below(&cell->seed, 4)};
    struct cell_spec spec = {.ecgi = 1, .timing = cell->settings.timing};
    assert_true(table_set_cells(cell->table, &spec, 1, cell->now));
    buffer_clear(&cell->reports);
}

/* A change of timing clears the SIB and pages again, so only the warning's last page must serve a phone. */
static void assert_served(const struct observed *cell, unsigned warning)
{
    const struct sighting *last_page = NULL;
    uint32_t whole_passes = 0;
    EACH (struct sighting, s, &cell->sightings) {
        last_page = s->kind == EVENT_PAGE && s->warning == warning ? s : last_page;
        whole_passes += s->kind == EVENT_SEGMENT && s->warning == warning && s->segment + 1 == s->segments;
    }
    assert_true(whole_passes >= cell->requests[warning].count);
    assert_true(last_page && reception_time(cell, last_page, last_page->time + MIN_PAGING_CYCLE_MS) != NEVER);
}

TEST(a_change_of_timing_at_any_moment_costs_no_broadcast)
{
    for (uint64_t seed = 1; seed <= 150; seed++) {
        struct observed cell = {.seed = seed, .settings = {seed % 2, {160, 1736, 1280}}};
        observed_start(&cell);
        for (uint16_t i = 0; i < MAX_WARNINGS; i++) {
            write_random(&cell, i);
            run_until(&cell, cell.now + random_below(&cell.seed, 5000));
            change_timing(&cell);
        }
        run_until(&cell, SECONDS(100000));
        assert_true(table_deadline(cell.table) == NEVER && !table_contents(cell.table));
        assert_true(
            cell_load(table_cell(cell.table, 1), SIB11) + cell_load(table_cell(cell.table, 1), SIB12) == 0);
        for (unsigned i = 0; i < MAX_WARNINGS; i++)
            assert_served(&cell, i);
        observed_free(&cell);
    }
}

static void overload(struct observed *cell)
{
    observed_start(cell);
    for (uint16_t i = 1; i < MAX_WARNINGS; i++)
        write_text(cell, i, 1246, 1, 0);
    run_until(cell, 20030);
}

TEST(a_primary_reaches_the_last_phone_in_time_in_a_busy_cell)
{
    struct observed cell = {.settings = default_settings};
    struct answer answer;
    overload(&cell);
    cell.requests[0] = (struct write_request){.id = {4352, 0}, .has_warning_type = true, .concurrent = true};
    assert_true(table_write(cell.table, &cell.requests[0], cell.now, &answer));
    run_until(&cell, 40000);
    assert_in_range(reception_time(&cell, nth_page(&cell, 0, 0), 20030 + 1280) - 20030, 1280, 1600);
    assert_null(nth_page(&cell, 0, 1));
    EACH (struct sighting, s, &cell.sightings)
        assert_true(s->kind != EVENT_CLEAR || s->time == 20030 + 5120);
    observed_free(&cell);
}

TEST(in_an_overloaded_cell_a_new_warning_is_next_and_all_get_their_turn)
{
    struct observed cell = {.settings = default_settings};
    overload(&cell);
    write_text(&cell, 0, 1246, 0, 1);
    run_until(&cell, 120000);
    const struct sighting *page = nth_page(&cell, 0, 0);
    assert_in_range(page->time, 20030, 20030 + 7 * 160);
    assert_in_range(reception_time(&cell, page, page->time + 1280), page->time, 45000);
    assert_int_equal(cell.endings[0].count.broadcasts, 1);
    for (unsigned i = 1; i < MAX_WARNINGS; i++)
        assert_true(nth_page(&cell, i, 13) && !nth_page(&cell, i, 16)); /* 120 s hold 107 passes, for 7 */
    assert_true(cell_load(table_cell(cell.table, 1), SIB12) > 7);
    observed_free(&cell);
}

TEST(broadcasts_are_on_time_and_a_stall_makes_no_burst)
{
    struct observed cell = {.settings = default_settings};
    observed_start(&cell);
    write_text(&cell, 0, 700, 2, 6);
    run_until(&cell, 3999);
    cell.now = 11600;
    table_advance(cell.table, cell.now);
    run_until(&cell, 60000);
    static const msec times[] = {0, 2000, 11600, 14000, 16000, 18000};
    for (unsigned i = 0; i < ARRAY_LEN(times); i++)
        assert_int_equal(nth_page(&cell, 0, i)->time, times[i]);
    assert_true(cell.endings[0].count.broadcasts == 6 && table_cell(cell.table, 1)->skipped == 4);
    observed_free(&cell);
}

TEST(a_kill_leaves_the_closing_pass_of_another_on_air)
{
    struct observed cell = {.settings = default_settings};
    struct answer answer;
    observed_start(&cell);
    write_text(&cell, 0, 84, 60, 0);
    run_until(&cell, 10000);
    write_text(&cell, 1, 84, 60, 0);
    run_until(&cell, 11450);
    table_kill(cell.table, &cell.requests[0].id, &(struct area){0}, END_KILLED, cell.now, &answer);
    run_until(&cell, 20000);
    check_order(&cell, SIB12, (int[MAX_WARNINGS]){0});
    assert_true(reception_time(&cell, nth_page(&cell, 1, 0), 11280) != NEVER);
    observed_free(&cell);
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
