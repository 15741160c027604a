/* This file makes the record's entries for Write-Replace and Kill requests. */
#include "record.h"

#include "io/os/clock.h"

/*
 * The most ranges of consecutive cells that are named for each cause of a refusal. Further cells are only
 * counted.
 */
#define RANGES_NAMED 32

struct entry entry_of_write(const struct write_request *request)
{
    struct entry entry = entry_of(ENTRY_ACCEPTED, request->origin.wall);
    entry_set_id(&entry, request->id);
    entry_set_text(&entry, F_FROM, request->origin.from);
    entry.numbers[N_PERIOD_S] = request->period_s;
    entry.numbers[N_COUNT] = request->count;
    entry.numbers[N_WARNING_TYPE] = request->has_warning_type ? request->warning_type : ABSENT;
    entry.numbers[N_DCS] = request->has_dcs ? request->dcs : ABSENT;
    entry.fields[F_BODY] = request->contents;
    entry.fields[F_COORDINATES] = request->coordinates;
    return entry;
}

void record_refusal(struct record *record, struct entry entry, const char *why)
{
    entry.numbers[N_KIND] = ENTRY_REFUSED;
    entry.numbers[N_MINOR] = 1;
    entry_set_text(&entry, F_WHY, why);
    record_add(record, entry, NULL);
}

/* Returns the reason why all or part of a request did not go on air, or "" if all of it did. */
static const char *shortfall(const struct write_request *request, const struct answer *answer)
{
    bool outcomes[CELL_NO_SUCH_WARNING + 1] = {0};
    for (size_t i = 0; i < answer->cells.count; i++)
        outcomes[answer->cells.cells[i].outcome] = true;
    const struct {
        bool applies;
        const char *why;
    } causes[] = {
        {request->expired, "it waited too long in the eNB for pwsd"},
        {!answer->cells.count, "no served cell is in its area"},
        {answer->text == TEXT_INCOMPLETE, "its text needs both a coding scheme and contents"},
        {answer->text == TEXT_NO_BROADCASTS,
         "its period, count and concurrent indicator ask for no broadcast"},
        {answer->too_long > 0, "its text is too long for the SI size"},
        {answer->differing > 0, "its serial number is in use by a different warning"},
        {outcomes[CELL_UNAVAILABLE], "cells in its area are down"},
        {outcomes[CELL_TABLE_FULL], "cells in its area have no room for another warning"},
        {outcomes[CELL_NO_SUCH_WARNING], "it has neither a text nor a warning type"},
    };
    for (size_t i = 0; i < ARRAY_LEN(causes); i++)
        if (causes[i].applies)
            return causes[i].why;
    return "";
}

/* Appends `remark` to the text in `why`, if it applies. */
static void add_remark(struct buffer *why, bool applies, const char *remark)
{
    if (applies)
        buffer_printf(why, "%s%s", why->size ? "; " : "", remark);
}

/* The causes for which one cell refuses a request that other cells accept. */
enum refusal { SERIAL_IN_USE, CELL_IS_DOWN, CELL_HAS_NO_ROOM, TEXT_TOO_LONG, REFUSALS, NOT_REFUSED };

static const char *const refusal_names[REFUSALS] = {"serial number in use", "down", "no room",
                                                    "text too long"};

static enum refusal refusal_of(const struct cell_result *result)
{
    switch (result->outcome) {
    case CELL_UNAVAILABLE:
        return CELL_IS_DOWN;
    case CELL_TABLE_FULL:
        return CELL_HAS_NO_ROOM;
    case CELL_NO_SUCH_WARNING:
        return TEXT_TOO_LONG;
    default:
        return result->differs ? SERIAL_IN_USE : NOT_REFUSED;
    }
}

/* Appends a list that cells_add has built, as text such as "0x19b01 to 0x19b04, 0x19b07 and 9 more". */
static void name_cells(struct buffer *out, struct bytes cells)
{
    struct cell_run run;
    size_t unnamed = 0;
    for (size_t i = 0; i < RANGES_NAMED && cells_take(&cells, &run); i++) {
        buffer_printf(out, "%s0x%x", i ? ", " : "", run.first);
        if (run.length > 1)
            buffer_printf(out, " to 0x%x", run.first + run.length - 1);
    }
    while (cells_take(&cells, &run))
        unnamed += run.length;
    if (unnamed)
        buffer_printf(out, " and %zu more", unnamed);
}

/*
 * Appends to `why` a remark for each cause of a refusal, which names the cells that refused for that cause.
 */
static void add_refusing_cells(struct buffer *why, const struct answer *answer)
{
    struct buffer cells[REFUSALS] = {0};
    for (size_t i = 0; i < answer->cells.count; i++) {
        enum refusal refusal = refusal_of(&answer->cells.cells[i]);
        if (refusal != NOT_REFUSED)
            cells_add(&cells[refusal], key_number(answer->cells.cells[i].ecgi), 0, COUNTER_EXACT);
    }
    for (size_t i = 0; i < REFUSALS; i++) {
        if (cells[i].size) {
            add_remark(why, true, "refused in ");
            name_cells(why, buffer_bytes(&cells[i]));
            buffer_printf(why, " (%s)", refusal_names[i]);
        }
        buffer_free(&cells[i]);
    }
}

/*
 * Adds the answer's cells to `cells`: all of them, or with `only_counted` only those that carried the request
 * out. Returns how many cells it has added.
 */
static size_t list_cells(const struct answer *answer, bool only_counted, struct buffer *cells)
{
    size_t count = 0;
    for (size_t i = 0; i < answer->cells.count; i++) {
        const struct cell_result *result = &answer->cells.cells[i];
        if (only_counted && (result->outcome != CELL_COUNTED || result->differs))
            continue;
        cells_add(cells, key_number(result->ecgi), 0, COUNTER_EXACT);
        count++;
    }
    return count;
}

/*
 * The entry for an accepted request lists the cells that have the warning, and its text F_WHY names the cells
 * that refused it. The entry for a refused request lists all the served cells in the request's area.
 */
void record_write(struct record *record, const struct write_request *request, const struct answer *answer)
{
    struct entry entry = entry_of_write(request);
    struct buffer cells = {0};
    if (!list_cells(answer, true, &cells)) {
        entry.numbers[N_KIND] = ENTRY_REFUSED;
        list_cells(answer, false, &cells);
    } else if (answer->text != TEXT_SCHEDULED) {
        entry.fields[F_BODY] = entry.fields[F_COORDINATES] = (struct bytes){0};
    }
    entry.numbers[N_SIB] = entry.fields[F_BODY].size ? (int64_t)sib_number(answer->text_sib) : ABSENT;
    entry.numbers[N_MINOR] = answer->started ? ABSENT : 1;
    bool without_coordinates = answer->without_coordinates && entry.numbers[N_KIND] == ENTRY_ACCEPTED;
    if (without_coordinates)
        entry.fields[F_COORDINATES] = (struct bytes){0};
    struct buffer why = {0};
    buffer_printf(&why, "%s", shortfall(request, answer));
    add_remark(&why, without_coordinates, "its coordinates were left out, because only SIB12 carries them");
    add_remark(&why, answer->without_security,
               "its security information was left out, because it needs a SIB10 of 464 bits");
    if (entry.numbers[N_KIND] == ENTRY_ACCEPTED)
        add_refusing_cells(&why, answer);
    entry_set_text(&entry, F_WHY, buffer_text(&why));
    record_add(record, entry, &cells);
    buffer_free(&why);
    buffer_free(&cells);
}

void record_kill(struct record *record, const char *from, const struct warning_id *id, bool all,
                 const struct answer *answer)
{
    struct entry entry = entry_of(ENTRY_KILL, wall_ms());
    struct buffer cells = {0};
    if (id)
        entry_set_id(&entry, *id);
    entry_set_text(&entry, F_FROM, from);
    entry.numbers[N_REASON] = all ? END_KILLED_ALL : ABSENT;
    entry.numbers[N_MINOR] = list_cells(answer, true, &cells) ? ABSENT : 1;
    record_add(record, entry, &cells);
    buffer_free(&cells);
}
