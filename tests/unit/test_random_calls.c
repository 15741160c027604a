/*
 * This test calls the table in a random order, with an eNB that reports late, twice, out of order or never.
 * The table checks its own invariants after each call. The test checks, from the events alone, that no count
 * exceeds what the eNB confirmed, and that every warning comes to an end once the faults have stopped.
 */
#include "unit.h"

#include "codec/rrc/rrc.h"
#include "core/table.h"

#define CELLS 3
#define SERIALS 24

/* A segment that the eNB has been handed. */
struct handed {
    uint64_t seq, content;
    uint32_t cell;
    uint16_t serial;
    bool primary, ends_counting_pass;
};

struct run {
    uint64_t seed;
    msec now;
    struct table *table;
    struct air_clock *clock; /* of an eNB; it runs at the host's speed */
    struct buffer handed;    /* of struct handed, not yet reported on */
    struct {
        uint64_t content;
        uint32_t passes; /* counting passes whose last segment was sent */
    } sent[CELLS][SERIALS][2];
    size_t counted;
};

static uint32_t pick(struct run *run, size_t bound)
{
    return random_below(&run->seed, bound);
}

static void note_sent(struct run *run, const struct handed *segment)
{
    __auto_type sent = &run->sent[segment->cell][segment->serial][segment->primary];
    if (!segment->ends_counting_pass || segment->content < sent->content)
        return;
    sent->passes = segment->content == sent->content ? sent->passes + 1 : 1;
    sent->content = segment->content;
}

static void observe(void *context, const struct event *event)
{
    struct run *run = context;
    if (event->kind != EVENT_SEGMENT && event->kind != EVENT_COUNTED)
        return;
    struct handed segment = {event->seq, event->content->number, cell_id(event->cell),
                             event->content->payload.id.serial,
                             .primary = event->content->payload.sib == SIB10};
    assert_true(cell_is_up(event->cell));
    if (event->kind == EVENT_COUNTED) {
        uint32_t count = part_count(&event->warning->parts[segment.primary ? PRIMARY : TEXT]).at_least;
        assert_true(count <= run->sent[segment.cell][segment.serial][segment.primary].passes);
        assert_true(count <= event->content->count);
        run->counted++;
        return;
    }
    segment.ends_counting_pass = !event->extra && event->segment + 1 == event->segmentation->segment_count;
    if (table_settings(run->table)->attached)
        assert_true(buffer_append(&run->handed, &segment, sizeof segment));
    else
        note_sent(run, &segment);
}

static struct warning_id random_id(struct run *run)
{
    uint16_t serial = (uint16_t)pick(run, SERIALS);
    return (struct warning_id){serial % 4 ? 4370 : 4352, serial};
}

static void step_write(struct run *run)
{
    static const uint8_t text[700];
    struct write_request request = {.id = random_id(run), .has_dcs = true};
    request.period_s = 1 + pick(run, 20);
    request.count = 1 + pick(run, 5);
    request.concurrent = pick(run, 20);
    request.has_warning_type = !pick(run, 4);
    request.contents = (struct bytes){text, pick(run, sizeof text)};
    assert_true(table_write(run->table, &request, run->now, &(struct answer){0}));
}

static void step_kill(struct run *run)
{
    struct warning_id id = random_id(run);
    uint64_t cell = pick(run, CELLS);
    struct area area = {AREA_CELLS, pick(run, 2), &cell};
    table_kill(run->table, pick(run, 30) ? &id : NULL, &area, END_KILLED, run->now, &(struct answer){0});
}

static void step_fault(struct run *run)
{
    uint32_t fault = pick(run, 8) ? 0 : 1U << pick(run, 3);
    table_set_faults(run->table, pick(run, CELLS), fault, ~0U, run->now);
}

static void step_reconfigure(struct run *run)
{
    struct cell_spec spec = {.ecgi = pick(run, CELLS)};
    spec.timing.si_period_ms = 80U << pick(run, 3);
    spec.timing.si_size_bits = MIN_SI_BITS + pick(run, MAX_SI_BITS - MIN_SI_BITS);
    if (pick(run, 10) == 0)
        assert_true(table_put_cell(run->table, &spec, run->now));
    else if (pick(run, 2))
        table_set_air_clock(run->table, (uint32_t)spec.ecgi, pick(run, 2) ? run->clock : NULL, run->now);
    else
        table_skip_si_period(run->table, (uint32_t)spec.ecgi, pick(run, SIB_COUNT), run->now);
}

static void report(struct run *run, bool sent)
{
    struct handed segment = *BUFFER_ITEMS(&run->handed, struct handed);
    buffer_drain(&run->handed, sizeof segment);
    if (sent)
        note_sent(run, &segment);
    table_confirm(run->table, segment.seq, sent, run->now);
}

/* Every segment of every fifth warning fails, so that some warnings are given up. */
static void step_report(struct run *run)
{
    while (run->handed.size) {
        struct handed *first = BUFFER_ITEMS(&run->handed, struct handed);
        size_t other = pick(run, 20) ? 0 : pick(run, BUFFER_COUNT(&run->handed, struct handed));
        SWAP(first[0], first[other]);
        uint64_t seq = first->seq;
        report(run, pick(run, 30) && (first->serial + first->primary) % 5);
        if (!pick(run, 20))
            table_confirm(run->table, seq, pick(run, 2), run->now);
    }
}

static void pass_time(struct run *run, msec duration)
{
    run->now += duration;
    table_advance_air_clock(run->table, run->clock, run->now, run->now);
    table_advance(run->table, run->now);
}

static void step_wait(struct run *run)
{
    pass_time(run, pick(run, 100) ? pick(run, 300) : pick(run, 20000));
}

/* Only the table's own deadlines move the time, so a warning that has no timer set is left behind. */
static void run_to_the_end(struct run *run)
{
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        table_set_air_clock(run->table, cell, NULL, run->now);
        table_set_faults(run->table, cell, 0, ~0U, run->now);
    }
    while (run->handed.size || table_deadline(run->table) != NEVER)
        if (run->handed.size)
            report(run, true);
        else
            pass_time(run, GREATER(table_deadline(run->table) - run->now, 0));
    assert_true(!table_warning_count(run->table) && !table_contents(run->table));
}

TEST(no_order_of_calls_inflates_a_count_or_leaves_a_warning_behind)
{
    static void (*const steps[])(struct run *) = {step_write,       step_kill,   step_fault,
                                                  step_reconfigure, step_report, step_report,
                                                  step_wait,        step_wait,   step_wait};
    static const struct cell_spec cells[CELLS] = {{.ecgi = 0}, {.ecgi = 1}, {.ecgi = 2}};
    for (uint32_t seed = 1; seed <= 16; seed++) {
        struct air_settings settings = {.attached = seed % 4 > 0,
                                        .timing = {160, 1736, 320U << seed % 3},
                                        .primary_hold_ms = 5120,
                                        .max_warnings_per_cell = seed % 2 ? 3 : 30,
                                        .resume_within_s = 5,
                                        .paging_repeats = 1 + (seed > 8),
                                        .linger_ms = 1000 * (seed > 8)};
        struct run run = {.seed = seed};
        run.table = table_create(&settings, &(struct table_hooks){observe, rrc_segment, &run}, 0);
        run.clock = table_add_air_clock(run.table, 0);
        assert_true(run.clock && table_set_cells(run.table, cells, CELLS, 0));
        for (int step = 0; step < 3000; step++)
            steps[pick(&run, ARRAY_LEN(steps))](&run);
        run_to_the_end(&run);
        assert_true(run.counted > 50);
        table_remove_air_clock(run.clock);
        table_destroy(run.table);
        buffer_free(&run.handed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_order_of_calls_inflates_a_count_or_leaves_a_warning_behind),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
