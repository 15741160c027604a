/* This file carries out the Write-Replace Warning procedure. Clause numbers refer to TS 36.413. */
#include "core.h"

/* One request while it is being carried out. */
struct writing {
    const struct write_request *request;
    struct content *contents[PART_COUNT]; /* the primary and the text; NULL if it is not broadcast */
    struct answer *answer;
};

static enum text_fate text_fate(const struct write_request *request)
{
    if (!request->has_dcs && !request->contents.size)
        return TEXT_ABSENT;
    if (!request->has_dcs || !request->contents.size) /* 8.12.1.2 requires both IEs */
        return TEXT_INCOMPLETE;
    if (request->period_s == 0 && request->count != 1) /* 8.12.1.3, second and third paragraphs */
        return TEXT_NO_BROADCASTS;
    if (request->count == 0 && !request->concurrent) /* 8.12.1.3, first paragraph */
        return TEXT_NO_BROADCASTS;
    return TEXT_SCHEDULED;
}

/*
 * Makes the shared copy of a text or primary notification, and segments it for every SI size in use. Returns
 * false if memory runs out. This comes before any cell changes, so that a request does not fail half way.
 */
static bool prepare(struct table *table, const struct payload *payload, uint32_t period_s, uint32_t count,
                    struct origin origin, struct content **content)
{
    *content = content_create(table, payload, period_s, count, origin);
    for (uint32_t octets = MIN_SI_BITS / 8; *content && octets <= MAX_SI_BITS / 8; octets++)
        if (table->of_size[octets] && !content_segment(table, *content, 8 * octets))
            return false;
    return *content;
}

/* A primary notification is one broadcast, whatever the period and the count in the request (8.12.1.2). */
static bool prepare_primary(struct table *table, struct writing *writing)
{
    const struct write_request *request = writing->request;
    struct payload payload = {
        .id = request->id, .sib = SIB10, .warning_type = request->warning_type, .body = request->security};
    return !request->has_warning_type ||
           prepare(table, &payload, 0, 1, request->origin, &writing->contents[PRIMARY]);
}

static bool prepare_text(struct table *table, struct writing *writing)
{
    const struct write_request *request = writing->request;
    struct answer *answer = writing->answer;
    answer->text = text_fate(request);
    answer->text_sib = sib_of_text(request->id.message_id, request->concurrent);
    answer->without_coordinates =
        request->coordinates.size && (answer->text != TEXT_SCHEDULED || answer->text_sib != SIB12);
    if (answer->text != TEXT_SCHEDULED)
        return true;
    struct payload payload = {
        .id = request->id, .sib = answer->text_sib, .dcs = request->dcs, .body = request->contents};
    if (payload.sib == SIB12)
        payload.coordinates = request->coordinates;
    if (!prepare(table, &payload, request->period_s, request->count, request->origin,
                 &writing->contents[TEXT]))
        return false;
    for (const struct segmentation *segmentation = writing->contents[TEXT]->segmentations; segmentation;
         segmentation = segmentation->next)
        answer->text_segments = GREATER(answer->text_segments, segmentation->segment_count);
    if (!answer->text_segments && cell_count(table))
        answer->text = TEXT_DOES_NOT_FIT;
    return true;
}

/*
 * Returns a new part (the text or primary notification in one cell), segmented for this cell and due now. The
 * part has no content if `content` is NULL or too long.
 */
static struct part part_for(struct table *table, const struct cell *cell, struct content *content,
                            bool has_primary)
{
    const struct segmentation *segmentation =
        content ? content_segment_for(table, content, cell->spec.timing.si_size_bits, has_primary) : NULL;
    bool fits = segmentation && segmentation->segment_count;
    return part_new(fits ? content : NULL, segmentation, cell_now(cell));
}

/*
 * Whether a request's period and number of broadcasts match those of the ongoing warning. A lower number also
 * matches, because a CBC that reloads a restarted cell may ask for only the broadcasts that are left (TS
 * 29.168 4.3.3E.2). The period is ignored if only one broadcast is requested.
 */
static bool repeats_schedule(const struct content *ongoing, const struct content *asked)
{
    bool is_lower = asked->count && asked->count < ongoing->count;
    return (is_lower || asked->count == ongoing->count) &&
           (asked->count == 1 || asked->period_s == ongoing->period_s);
}

/*
 * Whether the requested text or primary notification differs from the ongoing one, in payload or schedule.
 * Returns false if either is NULL.
 */
static bool differs(const struct content *ongoing, const struct content *asked)
{
    if (!ongoing || !asked)
        return false;
    const struct payload *a = &ongoing->payload, *b = &asked->payload;
    return !(repeats_schedule(ongoing, asked) && a->dcs == b->dcs && a->warning_type == b->warning_type &&
             bytes_equal(a->body, b->body) && bytes_equal(a->coordinates, b->coordinates));
}

/* Whether the primary notification exists, and its one segment is large enough to hold `security`. */
static bool carries_security(const struct part *primary, struct bytes security)
{
    return primary->content && primary->segmentation->largest > security.size;
}

/*
 * Starts the request's primary notification and its text, each only if the warning does not have one yet.
 * Returns whether it started either.
 */
static bool start_missing_parts(struct table *table, struct cell *cell, struct warning *warning,
                                const struct part parts[PART_COUNT], struct writing *writing)
{
    bool started = false;
    for (size_t i = 0; i < PART_COUNT; i++) {
        if (!parts[i].content || warning->parts[i].content)
            continue;
        cell_start_part(table, cell, warning, parts[i]);
        warning->parts[i].daemon_died = writing->request->maybe_broadcast;
        started = true;
    }
    if (!started)
        return false;
    emit(table, (struct event){.kind = EVENT_CHANGED, .cell = cell, .warning = warning});
    struct bytes security = writing->request->security;
    writing->answer->started++;
    writing->answer->without_security += security.size && !carries_security(&parts[PRIMARY], security);
    writing->answer->overloaded += writing->contents[TEXT] && cell_load(cell, writing->answer->text_sib) > 1;
    return true;
}

static bool is_available(const struct cell *cell, const struct write_request *request)
{
    return cell_is_up(cell) && !request->expired;
}

/*
 * Adds the warning to the cell. Without the concurrent indicator, it replaces all other warnings (8.12.1.2).
 * Returns NULL if the cell is down or full, or if there is no memory.
 */
static struct warning *admit(struct table *table, struct cell *cell, const struct write_request *request)
{
    bool has_room = !request->concurrent || cell->warning_count < table->settings.max_warnings_per_cell;
    struct warning *warning =
        is_available(cell, request) && has_room ? cell_add(table, cell, request->id) : NULL;
    if (warning)
        cell_stop_lingering(table, cell, request->concurrent ? &request->id : NULL);
    /*
     * End the replaced warnings even if the cell is down or the request has expired, because they would
     * otherwise go on air again. Keep them if the new warning was refused only for lack of memory.
     * cell_end_older skips the new warning, which has no text or primary notification yet.
     */
    if (!request->concurrent && (warning || !is_available(cell, request)))
        cell_end_older(table, cell, table->next_number, END_REPLACED);
    return warning;
}

/* Carries out the request in one cell (8.12.1.2). */
static struct cell_result write_in_cell(struct table *table, struct cell *cell, uint64_t left_at,
                                        void *context)
{
    struct writing *writing = context;
    struct warning *warning = cell_find(cell, writing->request->id);
    bool has_primary = writing->contents[PRIMARY] || (warning && warning->parts[PRIMARY].content);
    struct part parts[] = {part_for(table, cell, writing->contents[PRIMARY], has_primary),
                           part_for(table, cell, writing->contents[TEXT], has_primary)};
    bool sends_something = parts[PRIMARY].content || parts[TEXT].content;
    writing->answer->too_long += writing->contents[TEXT] && !parts[TEXT].content;
    if (parts[TEXT].content)
        writing->answer->text_segments =
            GREATER(writing->answer->text_segments, parts[TEXT].segmentation->segment_count);

    /* A request with the identifier and serial number of an ongoing warning restarts and replaces nothing. */
    if (!warning && sends_something)
        warning = admit(table, cell, writing->request);
    if (!is_available(cell, writing->request))
        return (struct cell_result){.outcome = CELL_UNAVAILABLE};
    if (!warning)
        return (struct cell_result){.outcome = sends_something ? CELL_TABLE_FULL : CELL_NO_SUCH_WARNING};
    warning->resumed = false;
    bool different = differs(warning->parts[PRIMARY].content, parts[PRIMARY].content) ||
                     differs(warning->parts[TEXT].content, parts[TEXT].content);
    bool started = start_missing_parts(table, cell, warning, parts, writing);
    struct cell_result result = warning_result(cell, warning);
    writing->answer->differing += different;
    result.differs = different && !started;
    return result;
}

/*
 * Ends the warnings that a cell accepted while it was in the request's area, if the cell has since left that
 * area. No later request would ever replace them. The new warning does not start there, because the cell is
 * no longer in its area.
 */
static struct cell_result replace_in_former_cell(struct table *table, struct cell *cell, uint64_t left_at,
                                                 void *context)
{
    const struct write_request *request = context;
    if (left_at != STILL_IN && !cell_find(cell, request->id))
        cell_end_older(table, cell, left_at, END_REPLACED);
    return (struct cell_result){.outcome = CELL_NO_SUCH_WARNING};
}

static void write_in_area(struct table *table, struct writing *writing)
{
    const struct write_request *request = writing->request;
    bool sends_something = request->has_warning_type || writing->answer->text == TEXT_SCHEDULED;
    bool names_groups = request->area.count && request->area.form != AREA_CELLS;
    if (!request->concurrent && sends_something && names_groups)
        areas_walk(table, &request->area, true, replace_in_former_cell, (void *)request, &(struct answer){0});
    areas_walk(table, &request->area, false, write_in_cell, writing, writing->answer);
}

bool table_write(struct table *table, const struct write_request *request, msec now, struct answer *answer)
{
    struct writing writing = {.request = request, .answer = answer};
    *answer = (struct answer){0};
    table_advance(table, now);
    bool prepared = prepare_primary(table, &writing) && prepare_text(table, &writing);
    if (prepared)
        write_in_area(table, &writing);
    content_free_if_unused(writing.contents[PRIMARY]);
    content_free_if_unused(writing.contents[TEXT]);
    table_advance(table, now);
    return prepared;
}
