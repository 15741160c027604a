/* This test checks which requests are duplicates of an ongoing warning, and which differ from it. */
#include "observed_cell.h"

TEST(a_reload_with_fewer_broadcasts_is_an_ordinary_duplicate)
{
    static const struct {
        uint32_t count_before, period_s, count;
        bool differs;
    } cases[] = {
        {9, 10, 9, false}, {9, 10, 4, false}, {9, 0, 1, false}, {0, 10, 0, false},
        {9, 10, 10, true}, {9, 10, 0, true},  {0, 10, 4, true}, {9, 20, 4, true},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        struct observed cell = {.settings = default_settings};
        struct answer answer;
        observed_start(&cell);
        write_text(&cell, 0, 84, 10, cases[i].count_before);
        struct write_request again = cell.requests[0];
        again.period_s = cases[i].period_s;
        again.count = cases[i].count;
        assert_true(table_write(cell.table, &again, cell.now, &answer));
        assert_true(answer.listed.count == 1 && !answer.started);
        assert_int_equal(answer.differing, cases[i].differs);
        assert_int_equal(answer.cells.cells[0].differs, cases[i].differs);
        run_until(&cell, SECONDS(75));
        assert_int_equal(count_of(&cell, 0).broadcasts, 8); /* The first schedule stays in force. */
        observed_free(&cell);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reload_with_fewer_broadcasts_is_an_ordinary_duplicate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
