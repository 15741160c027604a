/*
 * This test compares the table with a naive model of TS 36.413 clause 8.12, on random requests and reloads.
 */
#include "unit.h"

#include "codec/rrc/rrc.h"
#include "core/table.h"

#define CELLS 6
#define IDS 6
#define ROOM 4
#define RESUME_WITHIN_S 90
/*
 * Writes come on multiples of two steps, and so do all due times. A step is long enough for every
 * carousel to empty, so between them the model can count broadcasts without knowing of carousels.
 */
#define STEP SECONDS(20)

struct model_warning {
    bool ongoing, has_primary, has_text, primary_due;
    uint32_t primaries, texts, count;
    msec due, period;
    unsigned tacs, eais; /* a bit for each area that the cell was in while it had the warning */
};

struct model_cell {
    bool served, down;
    msec down_since;
    uint64_t eais[2];
    struct cell_spec spec;
    struct model_warning warnings[IDS];
};

struct trial {
    uint64_t seed;
    msec now;
    struct table *table;
    struct model_cell cells[CELLS];
    uint64_t keys[5];
    unsigned formerly_named[CELLS]; /* a bit for each of `keys` that a warning in the cell was written for */
};

static const struct warning_id ids[IDS] = {{4352, 1}, {4352, 2}, {4370, 1}, {4370, 2}, {4371, 1}, {99, 1}};

static void ignore_event(void *context, const struct event *event)
{
}

static uint32_t pick(struct trial *trial, size_t bound)
{
    return random_below(&trial->seed, bound);
}

static bool is_named(const struct model_cell *cell, enum area_form form, uint64_t key)
{
    if (form == AREA_EAIS)
        return (cell->spec.eai_count > 0 && cell->eais[0] == key) ||
               (cell->spec.eai_count > 1 && cell->eais[1] == key);
    return key == (form == AREA_CELLS ? cell->spec.ecgi : cell_tai(&cell->spec, 0));
}

/*
 * Whether the cell has been in that area while it had the warning. A Kill or a replacement then reaches it.
 */
static bool was_named(const struct model_cell *cell, const struct model_warning *warning, enum area_form form,
                      uint64_t key)
{
    unsigned been_in = form == AREA_EAIS ? warning->eais : warning->tacs;
    bool same_network = form == AREA_EAIS || key_plmn(key) == key_plmn(cell->spec.ecgi);
    return form != AREA_CELLS && warning->ongoing && same_network && been_in >> key_number(key) & 1;
}

static bool is_in_area(const struct model_cell *cell, const struct area *area)
{
    bool named = !area->count;
    for (size_t i = 0; i < area->count; i++)
        named |= is_named(cell, area->form, area->keys[i]);
    return cell->served && named;
}

/* Returns a random area list. It may repeat entries, and may name cells and areas that are not served. */
static struct area random_area(struct trial *trial)
{
    struct area area = {pick(trial, AREA_FORMS), pick(trial, ARRAY_LEN(trial->keys) + 1), trial->keys};
    for (size_t i = 0; i < area.count; i++)
        trial->keys[i] = key_of(area.form == AREA_EAIS ? 0 : 1 + !pick(trial, 5),
                                pick(trial, area.form == AREA_CELLS ? CELLS + 1 : 4));
    return area.count ? area : (struct area){0};
}

/* `counts` has -1 for each cell that must not be listed. */
static void assert_listed(const struct trial *trial, const struct area *area, struct cell_results listed,
                          const int counts[CELLS], bool with_counts)
{
    size_t at = 0;
    for (size_t i = 0; i < GREATER(area->count, 1); i++) {
        bool repeat = false;
        for (size_t j = 0; j < i; j++)
            repeat |= area->keys[j] == area->keys[i];
        for (size_t c = 0; !repeat && c < CELLS; c++) {
            if (counts[c] < 0 || (area->count && !is_named(&trial->cells[c], area->form, area->keys[i]) &&
                                  !(with_counts && trial->formerly_named[c] >> i & 1)))
                continue;
            assert_true(at < listed.count);
            const struct cell_result *result = &listed.cells[at++];
            assert_int_equal(result->ecgi, trial->cells[c].spec.ecgi);
            assert_int_equal(result->group, area->form == AREA_CELLS ? 0 : area->keys[i]);
            assert_true(!with_counts ||
                        (result->broadcasts == counts[c] && result->counter == COUNTER_EXACT));
        }
    }
    assert_int_equal(listed.count, at);
}

static size_t ongoing_in(const struct model_cell *cell)
{
    size_t count = 0;
    for (size_t i = 0; i < IDS; i++)
        count += cell->warnings[i].ongoing;
    return count;
}

static bool has_text(const struct write_request *request)
{
    uint32_t n = request->count;
    return request->has_dcs && request->contents.size &&
           (n == 1 || (request->period_s && (n || request->concurrent)));
}

/* A replacing write ends what a cell took along when it left the area, and starts nothing there. */
static void model_write_elsewhere(struct model_cell *cell, size_t id, const struct write_request *request)
{
    if (request->concurrent || cell->warnings[id].ongoing ||
        !(has_text(request) || request->has_warning_type))
        return;
    for (struct model_warning *warning = cell->warnings; warning < cell->warnings + IDS; warning++)
        for (size_t k = 0; k < request->area.count; k++)
            warning->ongoing &= !was_named(cell, warning, request->area.form, request->area.keys[k]);
}

static bool model_write(struct model_cell *cell, size_t id, const struct write_request *request, msec now)
{
    struct model_warning *warning = &cell->warnings[id];
    uint32_t n = request->count;
    bool text = has_text(request);
    if (!warning->ongoing && !text && !request->has_warning_type)
        return false;
    if (!warning->ongoing && !request->concurrent)
        memset(cell->warnings, 0, sizeof cell->warnings);
    if (cell->down || (!warning->ongoing && ongoing_in(cell) == ROOM))
        return false;
    if (!warning->ongoing)
        *warning = (struct model_warning){.ongoing = true};
    warning->primary_due |= request->has_warning_type && !warning->has_primary;
    warning->has_primary |= request->has_warning_type;
    if (text && !warning->has_text) {
        warning->has_text = true;
        warning->count = n;
        warning->due = now;
        warning->period = SECONDS(request->period_s);
    }
    return true;
}

static void step_write(struct trial *trial)
{
    static const uint8_t page[300];
    size_t id = pick(trial, IDS);
    struct write_request request = {.id = ids[id], .area = random_area(trial)};
    request.period_s = 40 * pick(trial, 4);
    request.count = pick(trial, 5);
    request.concurrent = pick(trial, 5);
    request.has_warning_type = !pick(trial, 4);
    request.has_dcs = pick(trial, 8);
    request.contents = (struct bytes){page, pick(trial, 8) ? 1 + pick(trial, sizeof page) : 0};
    int counts[CELLS];
    struct answer answer;
    for (size_t c = 0; c < CELLS; c++) {
        struct model_cell *cell = &trial->cells[c];
        bool in_area = is_in_area(cell, &request.area);
        counts[c] = in_area && model_write(cell, id, &request, trial->now) ? 0 : -1;
        if (!in_area)
            model_write_elsewhere(cell, id, &request);
    }
    assert_true(table_write(trial->table, &request, trial->now, &answer));
    assert_listed(trial, &request.area, answer.listed, counts, false);
}

static int model_count(const struct model_warning *warning)
{
    return !warning->ongoing ? -1 : (int)(warning->has_text ? warning->texts : warning->primaries);
}

static void step_kill(struct trial *trial)
{
    size_t id = pick(trial, IDS);
    bool all = !pick(trial, 8);
    struct area area = random_area(trial);
    int counts[CELLS];
    struct answer answer;
    for (size_t c = 0; c < CELLS; c++) {
        struct model_cell *cell = &trial->cells[c];
        counts[c] = -1;
        trial->formerly_named[c] = 0;
        for (size_t i = 0; i < IDS; i++) {
            struct model_warning *warning = &cell->warnings[i];
            unsigned named = 0;
            for (size_t k = 0; k < area.count; k++)
                named |= (unsigned)was_named(cell, warning, area.form, area.keys[k]) << k;
            trial->formerly_named[c] |= named;
            if (!warning->ongoing || !(all || i == id) || !(named || is_in_area(cell, &area)))
                continue;
            counts[c] = all ? 0 : model_count(warning);
            warning->ongoing = false;
        }
    }
    table_kill(trial->table, all ? NULL : &ids[id], &area, END_KILLED, trial->now, &answer);
    assert_listed(trial, &area, answer.listed, counts, true);
}

static void step_fault(struct trial *trial)
{
    uint32_t c = pick(trial, CELLS);
    struct model_cell *cell = &trial->cells[c];
    bool down = !pick(trial, 3);
    if (down && !cell->down)
        cell->down_since = trial->now;
    cell->down = down && cell->served;
    table_set_faults(trial->table, c, down ? FAULT_OPERATOR : 0, FAULT_OPERATOR, trial->now);
}

static void step_reload(struct trial *trial)
{
    struct cell_spec specs[CELLS];
    size_t count = 0;
    for (uint32_t c = 0; c < CELLS; c++) {
        struct model_cell *cell = &trial->cells[c];
        uint64_t ecgi = key_of(1 + !pick(trial, 12), c);
        bool served = pick(trial, 8);
        if (!served || !cell->served || ecgi != cell->spec.ecgi)
            *cell = (struct model_cell){.served = served};
        for (struct model_warning *warning = cell->warnings; warning < cell->warnings + IDS; warning++) {
            warning->tacs |= 1U << cell->spec.tac;
            for (size_t i = 0; i < cell->spec.eai_count; i++)
                warning->eais |= 1U << cell->eais[i];
        }
        cell->eais[0] = pick(trial, 2);
        cell->eais[1] = 2 + pick(trial, 2);
        cell->spec = (struct cell_spec){.ecgi = ecgi, .tac = pick(trial, 3), .eais = cell->eais};
        cell->spec.eai_count = pick(trial, 3);
        if (served)
            specs[count++] = cell->spec;
    }
    assert_true(table_set_cells(trial->table, specs, count, trial->now));
}

/* Moves the model on by one step. Whatever is due at or before `start` goes out during that step. */
static void model_step(struct model_cell *cell, msec start)
{
    if (cell->down && start + STEP - cell->down_since > SECONDS(RESUME_WITHIN_S))
        memset(cell->warnings, 0, sizeof cell->warnings);
    for (struct model_warning *warning = cell->warnings; !cell->down && warning < cell->warnings + IDS;
         warning++) {
        warning->primaries += warning->primary_due;
        warning->primary_due = false;
        if (warning->has_text && warning->due <= start) {
            warning->texts++;
            while (warning->period && warning->due <= start)
                warning->due += warning->period;
        }
        if (!warning->has_text || (warning->count && warning->texts == warning->count))
            warning->ongoing = false;
    }
}

static void pass_a_step(struct trial *trial)
{
    for (size_t c = 0; c < CELLS; c++)
        model_step(&trial->cells[c], trial->now);
    trial->now += STEP;
    while (table_deadline(trial->table) < trial->now)
        table_advance(trial->table, table_deadline(trial->table));
    for (uint32_t c = 0; c < CELLS; c++) {
        const struct cell *cell = table_cell(trial->table, c);
        assert_int_equal(cell != NULL, trial->cells[c].served);
        for (size_t i = 0; cell && i < IDS; i++) {
            const struct warning *warning = cell_find(cell, ids[i]);
            assert_int_equal(warning ? warning_result(cell, warning).broadcasts : -1,
                             model_count(&trial->cells[c].warnings[i]));
        }
    }
}

TEST(agrees_with_a_naive_model)
{
    static const struct air_settings settings = {false, {160, 1736, 1280}, 5120, ROOM, RESUME_WITHIN_S, 0, 1,
                                                 0};
    static void (*const others[])(struct trial * trial) = {step_kill,  step_kill,  step_kill,  step_fault,
                                                           step_fault, step_fault, step_reload};
    for (uint64_t seed = 1; seed <= 30; seed++) {
        struct trial trial = {
            .seed = seed,
            .table = table_create(&settings, &(struct table_hooks){ignore_event, rrc_segment, NULL}, 0)};
        step_reload(&trial);
        for (int round = 0; round < 1000; round++) {
            for (uint32_t writes = pick(&trial, 4); writes; writes--)
                step_write(&trial);
            pass_a_step(&trial);
            others[pick(&trial, ARRAY_LEN(others))](&trial);
            pass_a_step(&trial);
        }
        table_destroy(trial.table);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_a_naive_model)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
