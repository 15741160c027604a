/* The history keeps the newest rows in order, however it wraps, grows and shrinks. */
#include "unit.h"

#include "core/history.h"

static void check_rows(const struct history *history, uint64_t added, size_t kept)
{
    assert_int_equal(history->last_seq, added);
    assert_int_equal(history_count(history), kept);
    for (size_t i = 0; i < kept; i++) {
        assert_int_equal(history_at(history, i)->seq, added - kept + 1 + i);
        assert_int_equal(history_at(history, i)->id.serial, (uint16_t)(added - kept + 1 + i));
    }
}

/* Each row's serial number is the low part of the sequence number that it should get. */
static void add_rows(struct history *history, uint64_t added, unsigned count)
{
    static struct content content;
    static struct cell cell;
    for (unsigned i = 0; i < count; i++) {
        struct warning warning = {{4370, (uint16_t)(added + 1 + i)}, .parts[TEXT].content = &content};
        history_add_ended(history, &(struct event){.cell = &cell, .warning = &warning}, 0);
    }
}

TEST(the_newest_rows_are_kept_in_order)
{
    for (size_t run = 1; run <= 10; run++) {
        struct history history = {0};
        uint64_t seed = run;
        uint64_t added = 0;
        size_t kept = 0;
        for (int round = 0; round < 20; round++) {
            size_t cells = random_below(&seed, 1000 * run);
            size_t limit = GREATER(4096, 2 * cells); /* docs/limits.md */
            history_size_for(&history, cells);
            kept = LESSER(kept, limit);
            check_rows(&history, added, kept);
            for (uint32_t events = random_below(&seed, 200); events; events--) {
                unsigned count = 1 + random_below(&seed, 64);
                add_rows(&history, added, count);
                added += count;
                kept = LESSER(kept + count, limit);
            }
            check_rows(&history, added, kept);
        }
        history_free(&history);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_newest_rows_are_kept_in_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
