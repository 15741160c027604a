/* These tests damage a table on purpose, and check that the invariant check notices. */
#include "observed_cell.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

/* Returns the cell, which is in the middle of a counting pass with one segment unconfirmed. */
static struct cell *start(struct observed *observed)
{
    *observed = (struct observed){.settings = default_settings};
    observed->settings.attached = true;
    observed_start(observed);
    write_text(observed, 0, 500, 10, 2);
    run_until(observed, 170);
    assert_null(table_broken_invariant(observed->table));
    return (struct cell *)table_cell(observed->table, OBSERVED_CELL);
}

/* Gives a field a wrong value, checks which invariant is then reported, and puts the right value back. */
#define ASSERT_NOTICED(field, wrong, invariant)                                                              \
    do {                                                                                                     \
        __typeof__(field) other = (wrong);                                                                   \
        SWAP(field, other);                                                                                  \
        const char *broken = table_broken_invariant(observed.table);                                         \
        SWAP(field, other);                                                                                  \
        assert_contains(broken ? broken : "", invariant);                                                    \
    } while (0)

TEST(each_kind_of_damage_is_reported)
{
    struct observed observed;
    struct cell *cell = start(&observed);
    struct carousel *carousel = &cell->carousels[SIB12];
    struct part *text = &cell_warning(cell, 0)->parts[TEXT];
    ASSERT_NOTICED(text->state, PART_WAITING, "a part is sending exactly while");
    ASSERT_NOTICED(text->confirmed, 2, "has had all its broadcasts");
    ASSERT_NOTICED(text->failure, FAILURE_RETRYING, "totals");
    ASSERT_NOTICED(text->content->users, 2, "count their users");
    ASSERT_NOTICED(carousel->listed, false, "a SIB is listed");
    ASSERT_NOTICED(carousel->first_awaited_seq, 99, "the same reports");
    ASSERT_NOTICED(cell->faults, FAULT_RADIO, "a cell that is down");
    observed_free(&observed);
}

TEST(a_build_for_testing_aborts_in_the_next_call)
{
    struct observed observed;
    struct cell *cell = start(&observed);
    int status = 0;
    pid_t child = fork();
    if (child == 0) {
        close(STDERR_FILENO);
        cell->carousels[SIB12].load++;
        table_advance(observed.table, observed.now);
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    observed_free(&observed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_damage_is_reported),
        cmocka_unit_test(a_build_for_testing_aborts_in_the_next_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
