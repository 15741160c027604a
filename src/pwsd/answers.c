/* This file keeps the answers that an eNB may not have received, as rows that are packed into one buffer. */
#include "answers.h"

#include <string.h>

#define MAX_ROWS 4096 /* twice the 256 unanswered requests that each of 8 eNBs may have */
#define MAX_OCTETS (16 * MIB)

/*
 * The header before each S1AP response in the packed rows; `size` is the response's length in octets. A later
 * version of pwsd may read these rows from shared memory, so the layout must not change.
 */
struct header {
    uint64_t run, id;
    uint64_t size;
};

bool answer_row_append(struct buffer *rows, const struct answer_row *row)
{
    struct header header = {row->run, row->id, row->pdu.size};
    return buffer_reserve(rows, sizeof header + row->pdu.size) &&
           buffer_append(rows, &header, sizeof header) && buffer_append(rows, row->pdu.data, row->pdu.size);
}

bool answer_row_take(struct bytes *rows, struct answer_row *row)
{
    struct header header;
    if (rows->size < sizeof header)
        return false;
    memcpy(&header, rows->data, sizeof header);
    if (header.size > rows->size - sizeof header)
        return false;
    *row = (struct answer_row){header.run, header.id, {rows->data + sizeof header, (size_t)header.size}};
    *rows = (struct bytes){row->pdu.data + row->pdu.size, rows->size - sizeof header - row->pdu.size};
    return true;
}

/* Removes the oldest answers until the list is within its limits. */
static void make_room(struct answers *answers)
{
    struct answer_row row;
    size_t count = 0;
    for (struct bytes rest = buffer_bytes(&answers->rows); answer_row_take(&rest, &row);)
        count++;
    for (struct bytes rest = buffer_bytes(&answers->rows); answer_row_take(&rest, &row); count--) {
        if (count < MAX_ROWS && answers->rows.size < MAX_OCTETS)
            break;
        buffer_drain(&answers->rows, answers->rows.size - rest.size);
    }
}

bool answers_add(struct answers *answers, uint64_t run, uint64_t id, struct bytes pdu)
{
    make_room(answers);
    answers->changes++;
    return answer_row_append(&answers->rows, &(struct answer_row){run, id, pdu});
}

struct bytes answers_find(const struct answers *answers, uint64_t run, uint64_t id)
{
    struct answer_row row;
    for (struct bytes rest = buffer_bytes(&answers->rows); answer_row_take(&rest, &row);)
        if (row.run == run && row.id == id)
            return row.pdu;
    return (struct bytes){0};
}

void answers_confirm(struct answers *answers, uint64_t run, uint64_t id)
{
    struct answer_row row;
    size_t kept = 0;
    for (struct bytes rest = buffer_bytes(&answers->rows); answer_row_take(&rest, &row);) {
        size_t size = sizeof(struct header) + row.pdu.size;
        if (row.run == run && row.id <= id)
            continue;
        memmove(answers->rows.data + kept, rest.data - size, size);
        kept += size;
    }
    answers->changes += kept != answers->rows.size;
    answers->rows.size = kept;
}
