/*
 * This file converts lists of cells, tracking areas and emergency areas between PER values and struct area.
 */
#include "codec/ap/tables.h"

uint64_t ap_read_key(enum area_form form, const struct per_value *value)
{
    if (form == AREA_EAIS)
        return value->number;
    return key_of((uint32_t)value->items[0].number, (uint32_t)value->items[1].number);
}

bool ap_write_key(struct arena *arena, enum area_form form, uint64_t key, struct per_value *value)
{
    if (form == AREA_EAIS) {
        *value = per_number(key);
        return true;
    }
    struct per_value *members = per_items(arena, value, 2);
    if (!members)
        return false;
    members[0] = per_number(key_plmn(key));
    members[1] = per_number(key_number(key));
    return true;
}

static enum per_status read_keys(struct arena *arena, enum area_form form, const struct per_value *list,
                                 struct area *area)
{
    uint64_t *keys = arena_alloc(arena, list->count * sizeof *keys);
    if (!keys)
        return PER_NO_MEMORY;
    for (size_t i = 0; i < list->count; i++)
        keys[i] = ap_read_key(form, &list->items[i]);
    *area = (struct area){form, list->count, keys};
    return PER_OK;
}

static bool write_keys(struct arena *arena, const void *member, struct per_value *list)
{
    const struct area *area = member;
    struct per_value *items = per_items(arena, list, area->count);
    for (size_t i = 0; items && i < area->count; i++)
        if (!ap_write_key(arena, area->form, area->keys[i], &items[i]))
            return false;
    return items;
}

static enum per_status read_cells(struct arena *arena, const struct per_value *value, void *member)
{
    return read_keys(arena, AREA_CELLS, value, member);
}

static enum per_status read_tais(struct arena *arena, const struct per_value *value, void *member)
{
    return read_keys(arena, AREA_TAIS, value, member);
}

static enum per_status read_eais(struct arena *arena, const struct per_value *value, void *member)
{
    return read_keys(arena, AREA_EAIS, value, member);
}

static enum per_status read_area(struct arena *arena, const struct per_value *value, void *member)
{
    return read_keys(arena, value->choice, value->items, member);
}

static bool write_area(struct arena *arena, const void *member, struct per_value *value)
{
    return write_keys(arena, member, per_choice(arena, value, ((const struct area *)member)->form));
}

/*
 * The functions below are a fast path for the S1AP Warning Area List. If no entry has an extension, every
 * entry has the same size, so the list can be read without building a tree of values. They return false for
 * any other list, which per_decode then reads. A property test checks that both ways give the same result.
 */
#define LIST_HEADER 3 /* one octet for the CHOICE index, and two for the number of entries minus 1 */

static uint32_t read_u24(const uint8_t *at)
{
    return (uint32_t)at[0] << 16 | (uint32_t)at[1] << 8 | at[2];
}

/*
 * Reads ECGIs of 7 octets each. The 28-bit cell identity ends in the middle of an octet, and the next ECGI's
 * two preamble bits follow in that same octet. Returns false if any preamble bit announces an extension.
 */
static bool stream_cells(const uint8_t *at, size_t count, uint64_t *keys)
{
    unsigned preambles = *at++ >> 6;
    for (size_t i = 0; i < count; i++, at += 7) {
        uint32_t tail = (uint32_t)at[3] << 24 | (uint32_t)at[4] << 16 | (uint32_t)at[5] << 8 | at[6];
        keys[i] = key_of(read_u24(at), tail >> 4);
        preambles |= tail & 0xc;
    }
    return !preambles;
}

static bool stream_tais(const uint8_t *at, size_t count, uint64_t *keys)
{
    unsigned preambles = 0;
    for (size_t i = 0; i < count; i++, at += 6) {
        preambles |= at[0] >> 6;
        keys[i] = key_of(read_u24(at + 1), (uint32_t)at[4] << 8 | at[5]);
    }
    return !preambles;
}

static bool stream_eais(const uint8_t *at, size_t count, uint64_t *keys)
{
    for (size_t i = 0; i < count; i++, at += 3)
        keys[i] = read_u24(at);
    return true;
}

static bool stream_area(struct arena *arena, struct bytes encoding, void *member)
{
    static const struct {
        size_t prefix, stride; /* the octets before the first entry, and in each entry */
        bool (*stream)(const uint8_t *at, size_t count, uint64_t *keys);
    } layouts[AREA_FORMS] = {{1, 7, stream_cells}, {0, 6, stream_tais}, {0, 3, stream_eais}};

    if (encoding.size < LIST_HEADER || encoding.data[0] >> 5 >= AREA_FORMS)
        return false;
    enum area_form form = encoding.data[0] >> 5;
    size_t count = ((size_t)encoding.data[1] << 8 | encoding.data[2]) + 1;
    if (count > MAX_CELLS ||
        encoding.size != LIST_HEADER + layouts[form].prefix + count * layouts[form].stride)
        return false;
    uint64_t *keys = arena_alloc(arena, count * sizeof *keys);
    if (!keys || !layouts[form].stream(encoding.data + LIST_HEADER, count, keys))
        return false;
    *(struct area *)member = (struct area){form, count, keys};
    return true;
}

const struct ap_converter ap_cell_list = {.read = read_cells, .write = write_keys};
const struct ap_converter ap_tai_list = {.read = read_tais, .write = write_keys};
const struct ap_converter ap_eai_list = {.read = read_eais, .write = write_keys};
const struct ap_converter ap_area = {.read = read_area, .write = write_area};
const struct ap_converter ap_streamed_area = {read_area, write_area, stream_area};
