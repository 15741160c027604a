/* One idle phone: paging, reassembly and duplicate detection. */
#include "phone.h"

#include "codec/rrc/rrc.h"

#include <stdlib.h>

#define PARTIAL_LIFETIME SECONDS(3 * 3600)  /* 5.2.2.18-19 */
#define DUPLICATE_WINDOW SECONDS(24 * 3600) /* TS 23.041 8.2 */

struct partial {
    LIST_ENTRY(partial) link;
    struct payload head; /* with no text or coordinates */
    msec since;
    uint64_t have;  /* a bit for each segment */
    unsigned total; /* 0 until the last segment is heard */
    struct buffer text[MAX_SEGMENTS], coordinates[MAX_SEGMENTS];
};

struct shown {
    msec at;
    struct warning_id id;
    bool primary;
    uint32_t sleeps;
};

void phone_hear_paging(struct phone *phone, struct bytes pdu, msec now)
{
    bool etws = false;
    bool cmas = false;
    rrc_decode_paging(pdu, &etws, &cmas);
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if ((sib == SIB12 ? cmas : etws) && !phone->reading_from[sib])
            phone->reading_from[sib] = now + SIB1_PERIOD_MS;
}

void phone_sib_gone(struct phone *phone, enum sib sib)
{
    phone->reading_from[sib] = 0;
    phone->sleeps[sib]++;
}

static const struct shown *was_shown(const struct phone *phone, const struct payload *payload, msec now)
{
    const struct shown *shown = BUFFER_ITEMS(&phone->shown, struct shown);
    for (size_t i = 0; i < BUFFER_COUNT(&phone->shown, struct shown); i++)
        if (warning_id_equal(shown[i].id, payload->id) && shown[i].primary == (payload->sib == SIB10) &&
            now - shown[i].at < DUPLICATE_WINDOW)
            return &shown[i];
    return NULL;
}

bool phone_has_had(const struct phone *phone, const struct payload *payload)
{
    return was_shown(phone, payload, 0);
}

static void remember(struct phone *phone, const struct payload *payload, msec now)
{
    if (BUFFER_COUNT(&phone->shown, struct shown) == PHONE_MAX_REMEMBERED)
        buffer_drain(&phone->shown, sizeof(struct shown));
    buffer_append(&phone->shown,
                  &(struct shown){now, payload->id, payload->sib == SIB10, phone->sleeps[payload->sib]},
                  sizeof(struct shown));
}

static void discard(struct partial *partial)
{
    for (size_t i = 0; i < MAX_SEGMENTS; i++) {
        buffer_free(&partial->text[i]);
        buffer_free(&partial->coordinates[i]);
    }
    LIST_REMOVE(partial, link);
    free(partial);
}

/* SIB12 is put together per message, but SIB11 has one buffer, which another message empties. */
static struct partial *partial_for(struct phone *phone, const struct payload *payload, msec now)
{
    struct partial *found = NULL;
    size_t position = 0;
    for (struct partial *partial = LIST_FIRST(&phone->partials), *next; partial; partial = next) {
        next = LIST_NEXT(partial, link);
        bool same_sib = partial->head.sib == payload->sib;
        bool fresh = now - partial->since < PARTIAL_LIFETIME;
        if (fresh && same_sib && warning_id_equal(partial->head.id, payload->id))
            found = partial;
        else if (!fresh || (same_sib && payload->sib == SIB11) || ++position >= PHONE_MAX_PARTIAL)
            discard(partial);
    }
    if (!found && (found = calloc(1, sizeof *found))) {
        found->head =
            (struct payload){.id = payload->id, .sib = payload->sib, .warning_type = payload->warning_type};
        found->since = now;
        LIST_INSERT_HEAD(&phone->partials, found, link);
    }
    return found;
}

/* Returns whether the message is now whole. */
static bool add_segment(struct partial *partial, const struct rrc_segment *segment)
{
    const struct payload *piece = &segment->payload;
    struct buffer *text = &partial->text[segment->number];
    struct buffer *coordinates = &partial->coordinates[segment->number];
    buffer_clear(text);
    buffer_clear(coordinates);
    if (!buffer_append(text, piece->body.data, piece->body.size) ||
        !buffer_append(coordinates, piece->coordinates.data, piece->coordinates.size))
        return false;
    partial->have |= (uint64_t)1 << segment->number;
    if (segment->has_dcs)
        partial->head.dcs = piece->dcs;
    if (segment->last)
        partial->total = segment->number + 1;
    return partial->total && !(~partial->have << (MAX_SEGMENTS - partial->total));
}

static bool deliver(struct partial *partial, alert_handler *alert, void *context)
{
    struct payload whole = partial->head;
    for (size_t i = 1; i < partial->total; i++) {
        buffer_append(partial->text, partial->text[i].data, partial->text[i].size);
        buffer_append(partial->coordinates, partial->coordinates[i].data, partial->coordinates[i].size);
    }
    if (partial->text->failed || partial->coordinates->failed)
        return false;
    whole.body = buffer_bytes(partial->text);
    whole.coordinates = buffer_bytes(partial->coordinates);
    alert(context, &whole);
    return true;
}

void phone_hear_si(struct phone *phone, struct bytes pdu, msec now, alert_handler *alert, void *context)
{
    struct arena arena = {0};
    struct rrc_segment segment;
    msec reading_from = rrc_decode_sib(pdu, &arena, &segment) ? phone->reading_from[segment.payload.sib] : 0;
    struct partial *partial =
        reading_from && now >= reading_from ? partial_for(phone, &segment.payload, now) : NULL;
    if (partial && add_segment(partial, &segment)) {
        const struct shown *shown = was_shown(phone, &partial->head, now);
        if (!shown && deliver(partial, alert, context))
            remember(phone, &partial->head, now);
        else if (shown && phone->duplicate && shown->sleeps != phone->sleeps[partial->head.sib])
            deliver(partial, phone->duplicate, context);
        /* It reads SIB10 once for each page (5.3.2.3), and SIB11 until it has one whole message (5.2.2.18).
         */
        if (partial->head.sib != SIB12)
            phone->reading_from[partial->head.sib] = 0;
        discard(partial);
    }
    arena_free(&arena);
}

void phone_free(struct phone *phone)
{
    for (struct partial *partial = LIST_FIRST(&phone->partials), *next; partial; partial = next) {
        next = LIST_NEXT(partial, link);
        discard(partial);
    }
    buffer_free(&phone->shown);
}
