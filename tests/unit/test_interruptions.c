/*
 * These tests check what happens to counts and schedules when a cell goes down, or is reconfigured, in the
 * middle of a broadcast. The rules are in docs/scheduling.md, and observed_cell.h explains the notation.
 */
#include "observed_cell.h"

enum { A };

#define THREE_SEGMENTS 500

/* The eNB confirms each segment 80 ms after it gets it. */
static void start(struct observed *cell, uint32_t period_s, uint32_t count)
{
    cell->settings = default_settings;
    cell->settings.attached = true;
    observed_start(cell);
    write_text(cell, A, THREE_SEGMENTS, period_s, count);
}

static void go_down(struct observed *cell, msec time, uint32_t fault)
{
    run_until(cell, time);
    table_set_faults(cell->table, OBSERVED_CELL, fault, 0, time);
}

static void come_back(struct observed *cell, msec time)
{
    run_until(cell, time);
    table_set_faults(cell->table, OBSERVED_CELL, 0, ~0U, time);
}

TEST(a_cell_that_returns_makes_one_overdue_broadcast_and_goes_on_in_phase)
{
    struct observed cell = {0};
    start(&cell, 10, 0);
    go_down(&cell, 5000, FAULT_RADIO);
    come_back(&cell, 43000);
    run_until(&cell, 59000);
    assert_int_equal(nth_page(&cell, A, 1)->time, 43000);
    assert_int_equal(nth_page(&cell, A, 2)->time, 50000);
    assert_int_equal(count_of(&cell, A).broadcasts, 3);
    assert_int_equal(table_cell(cell.table, OBSERVED_CELL)->skipped, 0);
    observed_free(&cell);
}

TEST(a_pass_that_was_cut_short_is_made_again)
{
    struct observed cell = {0};
    start(&cell, 0, 1);
    go_down(&cell, 250, FAULT_RADIO);
    come_back(&cell, 1600);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "AA........ AAA aaa aaa aaa .");
    assert_int_equal(cell.endings[A].count.broadcasts, 1);
    observed_free(&cell);
}

TEST(late_phones_are_paged_again_and_the_broadcast_is_not_counted_again)
{
    struct observed cell = {0};
    start(&cell, 0, 1);
    go_down(&cell, 900, FAULT_RADIO);
    come_back(&cell, 1600);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "AAA aaa .... aaa aaa aaa aaa .");
    assert_int_equal(nth_page(&cell, A, 1)->time, 1600);
    assert_int_equal(cell.endings[A].count.broadcasts, 1);
    observed_free(&cell);
}

static bool fails_the_first_segment(const struct sighting *segment)
{
    return segment->time == 0;
}

/* The segments of the counting pass are handed over at 0, 160 and 320 ms. An extra pass follows. */
TEST(a_count_is_unknown_only_if_an_unconfirmed_pass_may_have_gone_out_whole)
{
    static const struct {
        msec down_at;
        uint32_t fault;
        bool segment_fails;
        enum counter counter;
    } cases[] = {
        {330, FAULT_NO_ENB, false, COUNTER_UNKNOWN}, {330, FAULT_OPERATOR, false, COUNTER_UNKNOWN},
        {170, FAULT_RADIO, false, COUNTER_UNKNOWN},  {250, FAULT_RADIO, false, COUNTER_EXACT},
        {170, FAULT_OPERATOR, false, COUNTER_EXACT}, {330, FAULT_NO_ENB, true, COUNTER_EXACT},
        {490, FAULT_NO_ENB, false, COUNTER_EXACT},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct observed cell = {.enb_fails = cases[i].segment_fails ? fails_the_first_segment : NULL};
        start(&cell, 10, 0);
        go_down(&cell, cases[i].down_at, cases[i].fault);
        come_back(&cell, 1000);
        run_until(&cell, 25000);
        assert_int_equal(count_of(&cell, A).counter, cases[i].counter);
        assert_int_equal(count_of(&cell, A).broadcasts, cases[i].counter == COUNTER_EXACT ? 3 : 0);
        observed_free(&cell);
    }
}

/* The second counting pass is handed over at 10000, 10160 and 10320 ms, and confirmed at 10400 ms. */
TEST(a_change_of_timing_makes_a_count_unknown_while_a_whole_pass_is_unconfirmed)
{
    static const struct {
        msec changed_at;
        struct count count;
    } cases[] = {
        {10170, {1, COUNTER_EXACT, 1}}, {10330, {0, COUNTER_UNKNOWN, 1}}, {10410, {2, COUNTER_EXACT, 2}}};
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct observed cell = {0};
        struct cell_spec spec = {.ecgi = OBSERVED_CELL, .timing.paging_cycle_ms = 640};
        start(&cell, 10, 0);
        run_until(&cell, cases[i].changed_at);
        assert_true(table_put_cell(cell.table, &spec, cell.now));
        assert_int_equal(count_of(&cell, A).counter, cases[i].count.counter);
        assert_int_equal(count_of(&cell, A).broadcasts, cases[i].count.broadcasts);
        assert_int_equal(events_since(&cell, EVENT_CHANGED, cell.now),
                         cases[i].count.counter == COUNTER_UNKNOWN);
        observed_free(&cell);
    }
}

TEST(a_cell_that_is_down_for_longer_than_resume_within_s_discards_its_warnings)
{
    for (msec late = 0; late <= 1; late++) {
        struct observed cell = {0};
        start(&cell, 10, 0);
        go_down(&cell, 5000, FAULT_NO_ENB);
        come_back(&cell, 5000 + SECONDS(300) + late);
        assert_int_equal(table_warning_count(cell.table), !late);
        assert_true(!late || cell.endings[A].reason == END_STALE);
        observed_free(&cell);
    }
}

TEST(a_held_table_takes_requests_and_sends_nothing)
{
    struct observed cell = {.settings = default_settings};
    observed_start(&cell);
    table_hold(cell.table, true);
    write_text(&cell, A, THREE_SEGMENTS, 0, 1);
    run_until(&cell, 800);
    table_hold(cell.table, false);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "..... AAA");
    observed_free(&cell);
}

TEST(an_expired_write_starts_nothing_and_still_replaces)
{
    struct observed cell = {0};
    struct answer answer;
    start(&cell, 10, 0);
    struct write_request expired = {.id = {ETWS_ID, 1}, .has_warning_type = true, .expired = true};
    assert_true(table_write(cell.table, &expired, cell.now, &answer));
    assert_int_equal(answer.cells.cells[0].outcome, CELL_UNAVAILABLE);
    assert_int_equal(table_warning_count(cell.table), 0);
    observed_free(&cell);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cell_that_returns_makes_one_overdue_broadcast_and_goes_on_in_phase),
        cmocka_unit_test(a_pass_that_was_cut_short_is_made_again),
        cmocka_unit_test(late_phones_are_paged_again_and_the_broadcast_is_not_counted_again),
        cmocka_unit_test(a_count_is_unknown_only_if_an_unconfirmed_pass_may_have_gone_out_whole),
        cmocka_unit_test(a_change_of_timing_makes_a_count_unknown_while_a_whole_pass_is_unconfirmed),
        cmocka_unit_test(a_cell_that_is_down_for_longer_than_resume_within_s_discards_its_warnings),
        cmocka_unit_test(a_held_table_takes_requests_and_sends_nothing),
        cmocka_unit_test(an_expired_write_starts_nothing_and_still_replaces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
