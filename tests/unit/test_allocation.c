/*
 * These tests make each allocation of a whole daemon fail in turn: once alone, and once together with all
 * that follow it. LeakSanitizer finds what a failure leaks.
 */
#include "unit.h"

#include "../support/rig.h"
#include "codec/rrc/rrc.h"
#include "codec/s1ap/s1ap.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size),
    *__real_realloc(void *old, size_t size);
void *__wrap_malloc(size_t size), *__wrap_calloc(size_t count, size_t size),
    *__wrap_realloc(void *old, size_t size);

static _Thread_local struct {
    bool armed, lasting;
    size_t made, first_failing;
} faults;

static bool should_fail(void)
{
    if (!faults.armed)
        return false;
    size_t number = faults.made++;
    return number == faults.first_failing || (faults.lasting && number > faults.first_failing);
}

void *__wrap_malloc(size_t size)
{
    return should_fail() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return should_fail() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size)
{
    return should_fail() ? NULL : __real_realloc(old, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static struct arena arena;
static const struct warning_id old_id = {4371, 0x3011}; /* "write-cells", in the first two cells */
static const struct warning_id new_id = {4353, 1};

static bool is_on_air(const struct rig *rig, uint32_t nth, struct warning_id id)
{
    const struct cell *cell = table_cell(rig->daemon->table, RIG_CELL + nth);
    return cell && cell_find(cell, id);
}

/* The list is long enough to be fragmented, so that decoding it allocates too. */
static struct bytes request(enum ap_kind kind, struct warning_id id, bool concurrent)
{
    static uint64_t keys[5000];
    struct ap_message message = ap_about(kind, id);
    struct bytes pdu;
    for (uint32_t i = 0; i < ARRAY_LEN(keys); i++)
        keys[i] = key_of(RIG_PLMN, RIG_CELL + i);
    message.present |= AP_BIT(AP_AREA) | AP_BIT(AP_PERIOD) | AP_BIT(AP_COUNT) | AP_BIT(AP_WARNING_TYPE) |
                       AP_BIT(AP_DCS) | AP_BIT(AP_CONTENTS) | AP_BIT(AP_COORDINATES);
    ap_set(&message, AP_CONCURRENT, concurrent);
    message.area = (struct area){AREA_CELLS, ARRAY_LEN(keys), keys};
    message.period = message.count = 100;
    message.contents = counting(&arena, 700, 251);
    message.coordinates = counting(&arena, 50, 251);
    assert_true(ap_encode(&s1ap, &message, &arena, &pdu));
    return pdu;
}

static struct ap_message deliver(struct rig *rig, struct bytes pdu)
{
    struct ap_message answer;
    struct ap_verdict verdict;
    faults.armed = true;
    rig_deliver(rig, pdu);
    faults.armed = false;
    ap_decode(&s1ap, &(struct ap_options){.sender = AP_FROM_RADIO}, rig_answer(rig), &arena, &answer,
              &verdict);
    return answer;
}

static bool lists(const struct ap_message *answer, uint32_t nth)
{
    struct cell_results listed = answer->results.by_form[AREA_CELLS];
    for (size_t i = 0; i < listed.count; i++)
        if (key_number(listed.cells[i].ecgi) == RIG_CELL + nth)
            return true;
    return false;
}

static bool try_write(struct rig *rig, struct warning_id id, bool concurrent)
{
    struct ap_message answer = deliver(rig, request(AP_WRITE_REQUEST, id, concurrent));
    for (uint32_t nth = 0; nth < 3; nth++) {
        bool started = is_on_air(rig, nth, id);
        assert_int_equal(is_on_air(rig, nth, old_id), nth < 2 && (concurrent || !started));
        if (answer.kind != AP_UNKNOWN)
            assert_int_equal(lists(&answer, nth), started);
    }
    return answer.results.by_form[AREA_CELLS].count == 3;
}

static bool try_replace(struct rig *rig)
{
    return try_write(rig, new_id, false);
}

static bool try_join(struct rig *rig)
{
    return try_write(rig, (struct warning_id){4370, 1}, true);
}

static bool try_kill(struct rig *rig)
{
    struct ap_message answer = deliver(rig, request(AP_KILL_REQUEST, old_id, false));
    for (uint32_t nth = 0; answer.kind != AP_UNKNOWN && nth < 2; nth++)
        assert_int_equal(lists(&answer, nth), !is_on_air(rig, nth, old_id));
    return answer.kind == AP_KILL_RESPONSE;
}

static bool try_reload(struct rig *rig)
{
    struct error error;
    char state[64] = "";
    if (rig->daemon->store)
        snprintf(state, sizeof state, "state: {path: %s/db}", rig->folder);
    faults.armed = true;
    struct config *next = rig_config(rig, 6, state);
    bool applied = next && daemon_reconfigure(rig->daemon, next, &error);
    daemon_loop_flush(rig->daemon);
    faults.armed = false;
    assert_int_equal(table_cell_count(rig->daemon->table), applied ? 6 : 3);
    assert_int_equal(rig->daemon->config->cells.count, applied ? 6 : 3);
    assert_true(is_on_air(rig, 0, old_id) && is_on_air(rig, 1, old_id));
    return applied;
}

static void fail_each_in_turn(bool (*attempt)(struct rig *rig))
{
    for (unsigned mode = 0; mode < 4; mode++) {
        bool undisturbed = false;
        for (size_t nth = 0; !undisturbed; nth++, arena_reset(&arena)) {
            struct rig rig;
            rig_start(&rig, mode & 2);
            rig_deliver(&rig, vector(&arena, "setup-response"));
            rig_deliver(&rig, vector(&arena, "write-cells"));
            faults.lasting = mode & 1;
            faults.first_failing = nth;
            faults.made = 0;
            bool succeeded = attempt(&rig);
            undisturbed = faults.made <= nth;
            assert_true(!undisturbed || (succeeded && nth > 2));
            rig_advance(&rig, SECONDS(130));
            rig_stop(&rig);
        }
    }
}

TEST(a_replacement_that_fails_leaves_the_old_warning_on_air)
{
    fail_each_in_turn(try_replace);
}

TEST(a_concurrent_write)
{
    fail_each_in_turn(try_join);
}

TEST(a_kill)
{
    fail_each_in_turn(try_kill);
}

TEST(a_reload_is_all_or_nothing)
{
    fail_each_in_turn(try_reload);
}

enum { MOST_CELLS = 20, WARNINGS = 2 };

static void count_endings(void *ended, const struct event *event)
{
    *(size_t *)ended += event->kind == EVENT_ENDED;
}

static bool write_primary(struct table *table, uint16_t serial, bool concurrent)
{
    struct write_request primary = {{4352, serial}, .concurrent = concurrent, .has_warning_type = true};
    return table_write(table, &primary, 0, &(struct answer){0});
}

static struct table *busy_table(size_t count, size_t *ended)
{
    static const struct air_settings settings = {false, {160, 1736, 1280}, 5120, WARNINGS, 300, 0, 1, 0};
    struct table *table =
        table_create(&settings, &(struct table_hooks){count_endings, rrc_segment, ended}, 0);
    struct cell_spec cells[MOST_CELLS];
    for (size_t i = 0; i < count; i++)
        cells[i] = (struct cell_spec){.ecgi = 1 + i};
    assert_true(table_set_cells(table, cells, count, 0));
    for (size_t serial = 1; serial <= WARNINGS; serial++)
        assert_true(write_primary(table, (uint16_t)serial, true));
    return table;
}

/* Replaces the warnings while allocations fail from that one on. Returns whether any allocation failed. */
static bool replace_in_busy_table(size_t count, size_t first_failing)
{
    size_t ended = 0;
    struct table *table = busy_table(count, &ended);
    faults.made = 0;
    faults.first_failing = first_failing;
    faults.armed = faults.lasting = true;
    bool written = write_primary(table, 0, false);
    faults.armed = false;
    size_t replaced = 0;
    for (size_t i = 0; i < count; i++) {
        bool has_new = cell_find(table_cell_at(table, i), (struct warning_id){4352, 0});
        assert_int_equal(table_cell_at(table, i)->warning_count, has_new ? 1 : WARNINGS);
        replaced += has_new;
    }
    assert_int_equal(ended, replaced * WARNINGS);
    assert_true(faults.made > first_failing || (written && replaced == count));
    table_destroy(table);
    return faults.made > first_failing;
}

TEST(a_replacement_that_runs_out_of_memory_leaves_no_cell_empty)
{
    for (size_t nth = 0; replace_in_busy_table(MOST_CELLS, nth);)
        nth++;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_replacement_that_fails_leaves_the_old_warning_on_air),
        cmocka_unit_test(a_replacement_that_runs_out_of_memory_leaves_no_cell_empty),
        cmocka_unit_test(a_concurrent_write),
        cmocka_unit_test(a_kill),
        cmocka_unit_test(a_reload_is_all_or_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
