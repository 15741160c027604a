/*
 * These tests check which pass a SIB sends next. Each expected sequence is worked out from the rules in
 * docs/scheduling.md; observed_cell.h explains the notation.
 */
#include "observed_cell.h"

enum { A, B, C, D };

/* With an SI period of 500 ms, a repetition period in seconds is a whole number of SI periods. */
static void start(struct observed *cell, uint32_t paging_cycle_ms)
{
    *cell = (struct observed){.settings = default_settings};
    cell->settings.timing.si_period_ms = 500;
    cell->settings.timing.paging_cycle_ms = paging_cycle_ms;
    observed_start(cell);
}

static size_t segments(size_t count)
{
    return 200 * count - 100;
}

TEST(one_broadcast_is_followed_by_extra_passes_until_the_last_phone_is_served)
{
    struct observed cell = {.settings = default_settings};
    cell.settings.timing.paging_cycle_ms = 320;
    observed_start(&cell);
    write_text(&cell, A, segments(2), 0, 1);
    run_until(&cell, 5000);
    assert_air(&cell, SIB12, 0, "AA aa aa ...");
    assert_int_equal(cell.endings[A].time, 960);
    assert_int_equal(events_since(&cell, EVENT_CLEAR, 960), 1);
    observed_free(&cell);
}

TEST(new_warnings_go_oldest_first_and_before_a_repetition_that_is_due)
{
    struct observed cell;
    start(&cell, 320);
    write_text(&cell, A, segments(3), 1, 0);
    run_until(&cell, 1100); /* A's next broadcast is due at 1000 */
    write_text(&cell, D, segments(1), 60, 0);
    write_text(&cell, B, segments(1), 60, 0);
    run_until(&cell, 1200);
    write_text(&cell, C, segments(1), 60, 0);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "AAA D B C AAA");
    observed_free(&cell);
}

TEST(of_the_repetitions_that_are_due_the_earliest_goes_first)
{
    struct observed cell;
    start(&cell, 1280);
    write_text(&cell, A, segments(1), 12, 0);
    run_until(&cell, 2000);
    write_text(&cell, B, segments(1), 9, 0);
    run_until(&cell, 10000);
    write_text(&cell, C, segments(6), 0, 1); /* has the SIB while B falls due at 11 s, and A at 12 s */
    run_until(&cell, 20000);
    assert_air(&cell, SIB12, 10000, "CCCCCC B A");
    observed_free(&cell);
}

/* A's phones are all awake at 1360 ms, and B's at 1860 ms. */
TEST(extra_passes_take_turns_and_a_closing_pass_goes_before_them)
{
    struct observed cell;
    start(&cell, 1280);
    write_text(&cell, A, segments(1), 0, 1);
    write_text(&cell, B, segments(1), 0, 1);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "A B a a b .");
    observed_free(&cell);

    start(&cell, 2560);
    write_text(&cell, A, segments(1), 0, 1);
    write_text(&cell, B, segments(1), 0, 1);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "A B a b a b a b .");
    observed_free(&cell);
}

/* A fills the SIB by itself. B's phones are awake at 2360 ms, and four paging cycles later it is 7480 ms. */
TEST(a_closing_pass_waits_four_paging_cycles_for_repetitions_and_then_queues_with_them)
{
    struct observed cell;
    start(&cell, 1280);
    write_text(&cell, A, segments(2), 1, 0);
    write_text(&cell, B, segments(1), 0, 1);
    run_until(&cell, 20000);
    assert_air(&cell, SIB12, 0, "AA B AA AA AA AA AA AA AA b AA");
    observed_free(&cell);
}

/* B's phones are awake at 9640 ms. An extra pass from 9000 ms would still be on air when A is due. */
TEST(an_extra_pass_is_held_back_if_it_would_make_a_broadcast_late)
{
    struct observed cell;
    start(&cell, 2560);
    write_text(&cell, A, segments(1), 10, 0);
    run_until(&cell, 7000);
    write_text(&cell, B, segments(4), 0, 1);
    run_until(&cell, 20000);
    assert_air(&cell, SIB12, 7000, "BBBB .. A bbbb");
    observed_free(&cell);
}

/*
 * A is due every 2 s, which leaves no room for B's four segments. B's phones are awake at 3140 ms, so from
 * 5700 ms on B's closing pass goes ahead even though it makes A late.
 */
TEST(a_closing_pass_gives_way_to_another_warning_for_one_paging_cycle)
{
    struct observed cell;
    start(&cell, 2560);
    write_text(&cell, A, segments(1), 2, 0);
    write_text(&cell, B, segments(4), 0, 1);
    run_until(&cell, 20000);
    assert_air(&cell, SIB12, 0, "A BBBB A a a A a a a A bbbb A");
    observed_free(&cell);
}

TEST(a_closing_pass_always_gives_way_to_its_own_next_broadcast)
{
    /* With the shorter cycle, the last phone has already waited four paging cycles when a pass ends. */
    for (uint32_t paging_cycle_ms = 320; paging_cycle_ms <= 1280; paging_cycle_ms *= 4) {
        struct observed cell;
        start(&cell, paging_cycle_ms);
        write_text(&cell, A, segments(4), 3, 3);
        run_until(&cell, 20000);
        assert_air(&cell, SIB12, 0, "AAAA .. AAAA .. AAAA aaaa .");
        observed_free(&cell);
    }
}

TEST(a_skipped_si_period_delays_the_next_segment)
{
    struct observed cell;
    start(&cell, 320);
    write_text(&cell, A, segments(3), 0, 1);
    run_until(&cell, 100);
    table_skip_si_period(cell.table, OBSERVED_CELL, SIB12, cell.now);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "A.AA aaa .");
    observed_free(&cell);
}

/* A turn on SIB10 is the paging cycle and 80 ms, and then one more pass: ten SI periods. */
TEST(the_newest_primary_goes_first_and_each_is_paged_for_a_whole_cycle)
{
    struct observed cell = {.settings = default_settings};
    observed_start(&cell);
    write_primary(&cell, A);
    run_until(&cell, 200);
    write_primary(&cell, C);
    write_primary(&cell, B);
    run_until(&cell, 20000);
    assert_air(&cell, SIB10, 0, "Aa Bbbbbbbbbb Cccccccccc aaaaaaaaaa");
    assert_int_equal(nth_page(&cell, B, 0)->time, 320);
    assert_int_equal(nth_page(&cell, C, 0)->time, 320 + 1600);
    assert_int_equal(nth_page(&cell, A, 1)->time, 320 + 2 * 1600);
    for (unsigned serial = A; serial <= C; serial++)
        assert_int_equal(cell.endings[serial].count.broadcasts, 1);
    observed_free(&cell);
}

/* A's second segment is handed over at 160 ms, and confirmed at 440 ms. B takes over SIB10 at 320 ms. */
TEST(a_primary_is_not_paged_while_the_enb_may_still_send_the_one_before)
{
    struct observed cell = {.settings = default_settings, .enb_lag_ms = 200};
    cell.settings.attached = true;
    observed_start(&cell);
    write_primary(&cell, A);
    run_until(&cell, 200);
    write_primary(&cell, B);
    run_until(&cell, 1000);
    assert_int_equal(nth_page(&cell, B, 0)->time, 480);
    observed_free(&cell);
}

TEST(a_text_waits_five_si_periods_at_most_for_its_primary)
{
    struct observed cell = {.settings = default_settings};
    observed_start(&cell);
    write_primary(&cell, A);
    add_primary(&cell, B);
    write_text(&cell, B, segments(1), 0, 1);
    write_primary(&cell, C); /* The newest goes first, so B's primary has to wait for a whole turn. */
    run_until(&cell, 9000);
    assert_air(&cell, SIB11, 0, "..... BB");
    observed_free(&cell);
}

/* With the settings of the shipped files, a warning that is sent once ends at 1600 ms and lingers to 3640. */
static void start_lingering(struct observed *cell, size_t size)
{
    *cell = (struct observed){.settings = default_settings};
    cell->settings.paging_repeats = 2;
    cell->settings.linger_ms = 1000;
    observed_start(cell);
    write_text(cell, A, size, 0, 1);
}

TEST(a_text_lingers_until_a_pass_has_begun_after_the_last_slow_phone_is_ready)
{
    struct observed cell;
    start_lingering(&cell, segments(1));
    run_until(&cell, 9000);
    assert_int_equal(cell.endings[A].time, 1600);
    assert_air(&cell, SIB12, 0, "Aaaaaaaaaa aaaaaaaaaaaaaa .");
    observed_free(&cell);
}

TEST(a_kill_and_a_kill_all_stop_a_lingering_text_and_list_no_cell)
{
    for (int all = 0; all <= 1; all++) {
        struct observed cell;
        start_lingering(&cell, segments(1));
        run_until(&cell, 2000);
        assert_int_equal(table_warning_count(cell.table), 0);
        assert_int_equal(events_since(&cell, EVENT_CLEAR, 0), 0);
        assert_int_equal(kill_warning(&cell, all ? NULL : &cell.requests[A].id), 0);
        assert_int_equal(events_since(&cell, EVENT_CLEAR, 0), 1);
        run_until(&cell, 9000);
        assert_int_equal(events_since(&cell, EVENT_SEGMENT, 2000), 0);
        observed_free(&cell);
    }
}

TEST(a_replacement_stops_a_lingering_text)
{
    struct observed cell;
    start_lingering(&cell, segments(1));
    run_until(&cell, 2000);
    struct write_request primary = {.id = {ETWS_ID, B}, .has_warning_type = true};
    assert_true(table_write(cell.table, &primary, cell.now, &(struct answer){0}));
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 2000, "..........");
    observed_free(&cell);
}

/* A's closing pass ends at 2560 ms. The lingering pass that follows has sent one segment when B comes. */
TEST(a_lingering_pass_gives_way_at_the_end_of_a_segment)
{
    struct observed cell;
    start_lingering(&cell, segments(4));
    run_until(&cell, 2600);
    write_text(&cell, B, segments(1), 0, 1);
    run_until(&cell, 9000);
    assert_air(&cell, SIB12, 0, "AAAA aaaa aaaa aaaa a B");
    observed_free(&cell);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_broadcast_is_followed_by_extra_passes_until_the_last_phone_is_served),
        cmocka_unit_test(new_warnings_go_oldest_first_and_before_a_repetition_that_is_due),
        cmocka_unit_test(of_the_repetitions_that_are_due_the_earliest_goes_first),
        cmocka_unit_test(extra_passes_take_turns_and_a_closing_pass_goes_before_them),
        cmocka_unit_test(a_closing_pass_waits_four_paging_cycles_for_repetitions_and_then_queues_with_them),
        cmocka_unit_test(an_extra_pass_is_held_back_if_it_would_make_a_broadcast_late),
        cmocka_unit_test(a_closing_pass_gives_way_to_another_warning_for_one_paging_cycle),
        cmocka_unit_test(a_closing_pass_always_gives_way_to_its_own_next_broadcast),
        cmocka_unit_test(a_skipped_si_period_delays_the_next_segment),
        cmocka_unit_test(the_newest_primary_goes_first_and_each_is_paged_for_a_whole_cycle),
        cmocka_unit_test(a_primary_is_not_paged_while_the_enb_may_still_send_the_one_before),
        cmocka_unit_test(a_text_waits_five_si_periods_at_most_for_its_primary),
        cmocka_unit_test(a_text_lingers_until_a_pass_has_begun_after_the_last_slow_phone_is_ready),
        cmocka_unit_test(a_kill_and_a_kill_all_stop_a_lingering_text_and_list_no_cell),
        cmocka_unit_test(a_replacement_stops_a_lingering_text),
        cmocka_unit_test(a_lingering_pass_gives_way_at_the_end_of_a_segment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
