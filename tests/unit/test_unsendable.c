/*
 * These tests check what happens when the eNB fails every segment of one primary notification or one text.
 * The failure must cost nothing but that primary or that text.
 */
#include "observed_cell.h"

#include "core/restore.h"

enum { A, B, C };

#define RESUME_WITHIN_S 40

static bool fails_sib10(const struct sighting *segment)
{
    return segment->sib == SIB10;
}

static bool fails_sib11(const struct sighting *segment)
{
    return segment->sib == SIB11;
}

static bool fails_over_150_octets(const struct sighting *segment)
{
    return segment->pdu.size > 150;
}

static bool fails_warning_b(const struct sighting *segment)
{
    return segment->warning == B;
}

static void start(struct observed *cell, bool (*enb_fails)(const struct sighting *segment))
{
    *cell = (struct observed){.settings = default_settings, .enb_fails = enb_fails};
    cell->settings.attached = true;
    cell->settings.resume_within_s = RESUME_WITHIN_S;
    observed_start(cell);
}

static msec last_segment_on(const struct observed *cell, enum sib sib)
{
    msec last = 0;
    EACH (struct sighting, seen, &cell->sightings)
        last = seen->kind == EVENT_SEGMENT && seen->sib == sib ? seen->time : last;
    return last;
}

TEST(a_text_that_cannot_be_sent_delays_another_by_one_pass_at_most_and_is_given_up)
{
    struct observed cell;
    start(&cell, fails_over_150_octets);
    write_text(&cell, B, 1246, 5, 0); /* seven segments */
    write_text(&cell, A, 84, 5, 12);
    run_until(&cell, SECONDS(70));
    for (unsigned i = 0; i < 12; i++)
        assert_in_range(nth_page(&cell, A, i)->time, SECONDS(5 * i), SECONDS(5 * i) + 7 * 160);
    assert_true(cell.endings[A].reason == END_COMPLETED && cell.endings[A].count.broadcasts == 12);
    assert_true(cell.endings[B].reason == END_STALE && cell.endings[B].count.broadcasts == 0);
    assert_in_range(cell.endings[B].time, SECONDS(RESUME_WITHIN_S), SECONDS(RESUME_WITHIN_S + 1));
    assert_int_equal(events_since(&cell, EVENT_CELL_LACKS, 0), 1);
    assert_null(nth_page(&cell, B, 1)); /* Phones are not woken for the retries. */
    observed_free(&cell);
}

TEST(a_text_that_cannot_be_sent_does_not_delay_the_closing_pass_of_another)
{
    struct observed cell;
    start(&cell, fails_over_150_octets);
    write_text(&cell, B, 190, 5, 0);
    run_until(&cell, 3120);
    write_text(&cell, A, 84, 0, 1);
    run_until(&cell, SECONDS(10));
    assert_air(&cell, SIB12, 3200, "Aaaaaaaaaa BB");
    observed_free(&cell);
}

TEST(in_an_overloaded_cell_a_text_is_still_tried_and_is_given_up_after_eight_passes)
{
    struct observed cell;
    start(&cell, fails_warning_b);
    write_text(&cell, B, 84, 5, 0);
    write_text(&cell, A, 9000, 1, 0); /* Passes of 7.2 s keep B's tries far apart. */
    write_text(&cell, C, 9000, 1, 0);
    run_until(&cell, SECONDS(200));
    unsigned tries = 0;
    EACH (struct sighting, seen, &cell.sightings)
        tries += seen->kind == EVENT_SEGMENT && seen->warning == B;
    assert_int_equal(tries, 8);
    assert_true(cell.endings[B].reason == END_STALE && cell.endings[B].time > SECONDS(RESUME_WITHIN_S + 8));
    observed_free(&cell);
}

TEST(a_newer_primary_that_cannot_be_sent_lets_an_older_one_have_its_turn)
{
    struct observed cell;
    start(&cell, fails_warning_b);
    write_primary(&cell, A);
    write_primary(&cell, B);
    run_until(&cell, SECONDS(10));
    assert_air(&cell, SIB10, 0, "A BBBBB aaaaaaaaaa");
    assert_int_equal(nth_page(&cell, A, 1)->time, 6 * 160);
    observed_free(&cell);
}

TEST(after_the_cell_restarts_a_primary_that_had_failed_does_not_wait_for_the_hold_of_another)
{
    struct observed cell;
    start(&cell, fails_sib10);
    write_primary(&cell, A);
    write_primary(&cell, B);
    run_until(&cell, SECONDS(5));
    table_set_faults(cell.table, OBSERVED_CELL, FAULT_NO_ENB, 0, SECONDS(5));
    cell.enb_fails = NULL;
    table_set_faults(cell.table, OBSERVED_CELL, 0, FAULT_NO_ENB, SECONDS(5));
    run_until(&cell, SECONDS(5 + 2)); /* B's turn takes a paging cycle and one more pass. */
    assert_int_equal(table_warning_count(cell.table), 2);
    for (size_t i = 0; i < 2; i++)
        assert_int_equal(cell_warning(table_cell(cell.table, OBSERVED_CELL), i)->parts[PRIMARY].confirmed, 1);
    observed_free(&cell);
}

TEST(a_primary_that_cannot_be_sent_is_given_up_and_its_text_goes_on)
{
    for (uint32_t count = 1; count <= 9; count += 8) { /* The text ends before the primary, or after it. */
        struct observed cell;
        start(&cell, fails_sib10);
        add_primary(&cell, A);
        write_text(&cell, A, 300, 10, count);
        run_until(&cell, SECONDS(100));
        assert_in_range(last_segment_on(&cell, SIB10), SECONDS(RESUME_WITHIN_S),
                        SECONDS(RESUME_WITHIN_S + 1));
        assert_int_equal(cell.endings[A].reason, END_COMPLETED);
        assert_int_equal(cell.endings[A].count.broadcasts, count);
        assert_int_equal(events_since(&cell, EVENT_CELL_LACKS, 0), 0);
        assert_false(table_cell(cell.table, OBSERVED_CELL)->carousels[SIB10].listed);
        observed_free(&cell);
    }
}

/* The primary is added just before the text is given up, so that it is still on air at that time. */
static void give_up_a_text_beside_its_primary(struct observed *cell)
{
    start(cell, fails_sib11);
    cell->requests[A].id.message_id = ETWS_ID;
    write_text(cell, A, 300, 10, 0);
    run_until(cell, SECONDS(RESUME_WITHIN_S - 1));
    write_primary(cell, A);
    run_until(cell, SECONDS(RESUME_WITHIN_S + 1));
}

TEST(a_text_that_cannot_be_sent_is_given_up_and_its_primary_goes_on)
{
    struct observed cell;
    give_up_a_text_beside_its_primary(&cell);
    run_until(&cell, SECONDS(100));
    assert_in_range(last_segment_on(&cell, SIB11), SECONDS(RESUME_WITHIN_S), SECONDS(RESUME_WITHIN_S + 1));
    assert_int_equal(cell.endings[A].time, SECONDS(RESUME_WITHIN_S - 1) + 5120);
    assert_int_equal(cell.endings[A].reason, END_STALE);
    assert_int_equal(events_since(&cell, EVENT_CELL_LACKS, cell.endings[A].time), 1);
    observed_free(&cell);
}

TEST(a_text_that_was_given_up_before_a_restart_does_not_end_as_completed)
{
    struct observed before, after;
    struct saved_content contents[PART_COUNT];
    struct saved_part parts[PART_COUNT];
    give_up_a_text_beside_its_primary(&before);
    const struct cell *cell = table_cell(before.table, OBSERVED_CELL);
    assert_int_equal(cell->warning_count, 1);
    for (size_t i = 0; i < PART_COUNT; i++) {
        const struct part *part = &cell_warning(cell, 0)->parts[i == 0 ? TEXT : PRIMARY]; /* by number */
        const struct content *content = part->content;
        contents[i] = (struct saved_content){content->number, content->payload, content->period_s,
                                             content->count, content->origin};
        parts[i] = part_save(before.table, cell, part);
    }
    start(&after, NULL);
    struct saved_table saved = {contents, parts, .content_count = 2, .part_count = 2, .next_number = 3};
    assert_int_equal(table_restore(after.table, &saved).resumed, 1);
    run_until(&after, SECONDS(100));
    assert_int_equal(last_segment_on(&after, SIB11), 0);
    assert_int_equal(after.endings[A].reason, END_STALE);
    observed_free(&before);
    observed_free(&after);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_text_that_cannot_be_sent_delays_another_by_one_pass_at_most_and_is_given_up),
        cmocka_unit_test(a_text_that_cannot_be_sent_does_not_delay_the_closing_pass_of_another),
        cmocka_unit_test(in_an_overloaded_cell_a_text_is_still_tried_and_is_given_up_after_eight_passes),
        cmocka_unit_test(a_newer_primary_that_cannot_be_sent_lets_an_older_one_have_its_turn),
        cmocka_unit_test(
            after_the_cell_restarts_a_primary_that_had_failed_does_not_wait_for_the_hold_of_another),
        cmocka_unit_test(a_primary_that_cannot_be_sent_is_given_up_and_its_text_goes_on),
        cmocka_unit_test(a_text_that_cannot_be_sent_is_given_up_and_its_primary_goes_on),
        cmocka_unit_test(a_text_that_was_given_up_before_a_restart_does_not_end_as_completed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
