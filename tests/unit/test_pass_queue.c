/*
 * A carousel keeps queues and sums so that it need not scan its cell. This scans the cell after
 * every step of a random run, in which Kills, faults and late confirmations fall in mid-pass.
 */
#include "unit.h"

#include "codec/rrc/rrc.h"
#include "core/table.h"

#define CELLS 3
#define SERIALS 40

struct run {
    uint64_t seed;
    msec now;
    struct table *table;
    struct buffer unconfirmed; /* of sequence numbers */
};

static uint32_t pick(struct run *run, size_t bound)
{
    return random_below(&run->seed, bound);
}

static void observe(void *context, const struct event *event)
{
    struct run *run = context;
    if (event->kind == EVENT_SEGMENT)
        assert_true(buffer_append(&run->unconfirmed, &event->seq, sizeof event->seq));
}

static const struct part *part_on(const struct warning *warning, enum sib sib)
{
    const struct part *part = &warning->parts[sib == SIB10 ? PRIMARY : TEXT];
    return part_is_live(part) && part->content->payload.sib == sib ? part : NULL;
}

static const struct pass_queue *queue_for(const struct carousel *carousel, const struct part *part)
{
    if (part->state == PART_WAITING && !part->confirmed && !part->on_due_list)
        return &carousel->fresh;
    if (part->owed)
        return &carousel->owed;
    return part->state == PART_SPENT ? &carousel->spent : NULL;
}

static bool is_in_order(const struct carousel *carousel, const struct part *ahead, const struct part *behind)
{
    if (ahead->queue != &carousel->owed)
        return ahead->queue == &carousel->spent || ahead->due <= behind->due;
    if (ahead->needs_paging != behind->needs_paging)
        return ahead->needs_paging;
    return ahead->all_awake <= behind->all_awake;
}

static void check_queue(const struct carousel *carousel, const struct pass_queue *queue)
{
    size_t missing = 0;
    const struct part *part;
    for (size_t i = 0; i < carousel->cell->warning_count; i++) {
        part = part_on(cell_warning(carousel->cell, i), carousel->sib);
        missing += part && queue_for(carousel, part) == queue;
    }
    TAILQ_FOREACH (part, queue, link) {
        assert_true(missing-- && queue_for(carousel, part) == queue);
        assert_true(!TAILQ_NEXT(part, link) || is_in_order(carousel, part, TAILQ_NEXT(part, link)));
    }
    assert_int_equal(missing, 0);
}

static void check_due_list(const struct cell *cell)
{
    size_t repeating = 0;
    for (size_t i = 0; i < cell->warning_count; i++) {
        const struct part *text = &cell_warning(cell, i)->parts[TEXT];
        repeating += text->content && text->state == PART_WAITING &&
                     text->queue != &cell->carousels[text->content->payload.sib].fresh;
    }
    assert_int_equal(cell->due_count, repeating);
    for (size_t i = 0; i < cell->due_count; i++) {
        const struct part *part = cell->due_list[i].part;
        assert_true(part->state == PART_WAITING &&
                    (part->due == cell->due_list[i].due || part->due <= part->last_pass));
        assert_true(!i || cell->due_list[i - 1].due <= cell->due_list[i].due);
    }
}

static void check_sums(const struct cell *cell, enum sib sib)
{
    double load = 0;
    unsigned unconfirmed = 0;
    unsigned failing = 0;
    for (size_t i = 0; i < cell->warning_count; i++) {
        const struct part *part = part_on(cell_warning(cell, i), sib);
        if (part && part->state != PART_SPENT && part->content->count != 1)
            load += part->segmentation->segment_count * 0.16 / part->content->period_s;
        unconfirmed += part ? part->unconfirmed : 0;
        failing += part && part->failing;
    }
    assert_float_equal(cell_load(cell, sib), load, 1e-5);
    assert_int_equal(cell->carousels[sib].unconfirmed, unconfirmed);
    assert_int_equal(cell->carousels[sib].failing_parts, failing);
}

static void check_table(const struct table *table)
{
    size_t warnings = 0;
    for (size_t i = 0; i < table_cell_count(table); i++) {
        const struct cell *cell = table_cell_at(table, i);
        warnings += cell->warning_count;
        check_due_list(cell);
        for (size_t j = 0; j < cell->warning_count; j++)
            assert_ptr_equal(cell_find(cell, cell_warning(cell, j)->id), cell_warning(cell, j));
        for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
            check_sums(cell, sib);
            check_queue(&cell->carousels[sib], &cell->carousels[sib].fresh);
            check_queue(&cell->carousels[sib], &cell->carousels[sib].owed);
            check_queue(&cell->carousels[sib], &cell->carousels[sib].spent);
        }
    }
    assert_int_equal(table_warning_count(table), warnings);
}

static struct warning_id random_id(struct run *run)
{
    uint16_t serial = (uint16_t)pick(run, SERIALS);
    return (struct warning_id){serial % 4 ? 4370 : 4352, serial};
}

static void step_write(struct run *run)
{
    static const uint8_t text[700];
    struct answer answer;
    struct write_request request = {.id = random_id(run), .has_dcs = true};
    request.period_s = 1 + pick(run, 20);
    request.count = 1 + pick(run, 5);
    request.concurrent = pick(run, 50);
    request.has_warning_type = !pick(run, 4);
    request.contents = (struct bytes){text, pick(run, sizeof text)};
    assert_true(table_write(run->table, &request, run->now, &answer));
}

static void step_kill(struct run *run)
{
    struct answer answer;
    struct warning_id id = random_id(run);
    uint64_t cell = pick(run, CELLS);
    table_kill(run->table, &id, &(struct area){AREA_CELLS, pick(run, 2), &cell}, END_KILLED, run->now,
               &answer);
}

static void step_fault(struct run *run)
{
    uint32_t fault = pick(run, 5) ? 0 : 1U << pick(run, 3);
    table_set_faults(run->table, pick(run, CELLS), fault, ~0U, run->now);
}

static void step_confirm(struct run *run)
{
    for (; run->unconfirmed.size; buffer_drain(&run->unconfirmed, sizeof(uint64_t)))
        table_confirm(run->table, *BUFFER_ITEMS(&run->unconfirmed, uint64_t), pick(run, 30), run->now);
}

static void step_wait(struct run *run)
{
    run->now += pick(run, 300);
    table_advance(run->table, run->now);
}

/* With every cell up and an eNB that confirms, no warning may be left waiting for a wake-up. */
static void run_to_the_end(struct run *run)
{
    for (uint32_t cell = 0; cell < CELLS; cell++)
        table_set_faults(run->table, cell, 0, ~0U, run->now);
    for (step_confirm(run); table_deadline(run->table) != NEVER; step_confirm(run)) {
        run->now = GREATER(run->now, table_deadline(run->table));
        table_advance(run->table, run->now);
    }
    assert_true(!table_warning_count(run->table) && !table_contents(run->table));
}

TEST(queues_and_sums_agree_with_a_scan)
{
    static void (*const steps[])(struct run *) = {step_write,   step_kill, step_fault, step_confirm,
                                                  step_confirm, step_wait, step_wait,  step_wait};
    static const struct cell_spec cells[CELLS] = {{.ecgi = 0}, {.ecgi = 1}, {.ecgi = 2}};
    for (uint64_t seed = 1; seed <= 20; seed++) {
        struct air_settings settings = {seed % 2, {160, 1736, 1280}, 5120, 30, 5, 0, 1, 0};
        struct run run = {.seed = seed};
        run.table = table_create(&settings, &(struct table_hooks){observe, rrc_segment, &run}, 0);
        assert_true(table_set_cells(run.table, cells, CELLS, 0));
        for (int step = 0; step < 3000; step++) {
            steps[pick(&run, ARRAY_LEN(steps))](&run);
            check_table(run.table);
        }
        run_to_the_end(&run);
        check_table(run.table);
        table_destroy(run.table);
        buffer_free(&run.unconfirmed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(queues_and_sums_agree_with_a_scan)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
