/* This file reads CSV through libcsv. */
#include "sheet.h"

#include "base/arena.h"
#include "base/text.h"
#include "io/os/file.h"
#include "io/os/text_file.h"

#include <csv.h>
#include <string.h>

#define CHUNK_SIZE 4096

struct sheet {
    row_handler *handle;
    void *context;
    struct arena arena;
    struct row row;
    char delimiter;
    bool is_strict; /* every quotation mark in the file follows RFC 4180 */
    bool has_text;  /* the current row has a field that is not empty */
    bool stopped, lacks_memory;
    bool has_run_on; /* a misplaced quotation mark may have joined several fields or rows into one field */
};

static bool is_utf8(struct bytes text)
{
    while (text.size)
        if (utf8_take(&text) == UTF8_INVALID)
            return false;
    return true;
}

bool sheet_load(const char *path, struct buffer *text, struct error *error)
{
    bool stated = false;
    size_t kept = 0;
    if (!file_read(path, SHEET_MAX_SIZE, text, error))
        return false;
    if (!text_to_utf8(text, &stated, error) ||
        (!is_utf8(buffer_bytes(text)) && (stated || !text_convert(text, "WINDOWS-1252"))))
        return fail(error, "%s: this is not text; save it as CSV in UTF-8", path);
    for (size_t i = 0; i < text->size; i++)
        if (text->data[i] != '\r' || i + 1 == text->size || text->data[i + 1] != '\n')
            text->data[kept++] = text->data[i];
    text->size = kept;
    return true;
}

static void on_field(void *text, size_t length, void *context)
{
    struct sheet *sheet = context;
    if (sheet->row.count == SHEET_MAX_COLUMNS)
        return;
    const char *field = length ? arena_string(&sheet->arena, text, length) : "";
    sheet->lacks_memory |= !field;
    sheet->has_text |= length > 0;
    /* Allow a lone quotation mark, as in 24" dish, unless its field also holds a separator or a line end. */
    sheet->has_run_on |= !sheet->is_strict && field && strchr(field, '"') &&
                         (strchr(field, '\n') || strchr(field, sheet->delimiter));
    sheet->row.fields[sheet->row.count++] = field;
}

static void on_row(int ending, void *context)
{
    struct sheet *sheet = context;
    if (sheet->has_run_on)
        return;
    if (sheet->has_text && !sheet->stopped)
        sheet->stopped = sheet->lacks_memory || !sheet->handle(sheet->context, &sheet->row);
    sheet->row.number++;
    sheet->row.count = 0;
    sheet->has_text = false;
    arena_reset(&sheet->arena);
}

static bool start_parser(struct csv_parser *parser, struct bytes text, char delimiter, unsigned char options)
{
    bool started = !csv_init(parser, options | CSV_REPALL_NL);
    csv_set_delim(parser, (unsigned char)delimiter);
    /* libcsv enlarges a field's buffer by this step, so even a huge field is reallocated at most 64 times. */
    csv_set_blk_size(parser, CHUNK_SIZE + text.size / 64);
    return started;
}

static bool is_strict(struct bytes text, char delimiter)
{
    struct csv_parser parser;
    bool strict = start_parser(&parser, text, delimiter, CSV_STRICT) &&
                  csv_parse(&parser, text.data, text.size, NULL, NULL, NULL) == text.size;
    csv_free(&parser);
    return strict;
}

bool sheet_parse(struct bytes text, char delimiter, row_handler *handle, void *context, struct error *error)
{
    struct sheet sheet = {handle, context, .row.number = 1, .delimiter = delimiter,
                          .is_strict = is_strict(text, delimiter)};
    struct csv_parser parser;
    bool parsed = start_parser(&parser, text, delimiter, 0);
    for (size_t at = 0, size; parsed && !sheet.stopped && at < text.size; at += size) {
        size = LESSER(CHUNK_SIZE, text.size - at);
        parsed =
            csv_parse(&parser, text.data + at, size, on_field, on_row, &sheet) == size && !sheet.has_run_on;
    }
    csv_set_opts(&parser, CSV_STRICT | CSV_STRICT_FINI); /* Refuse a quotation mark that is never closed. */
    parsed = parsed && !csv_fini(&parser, on_field, on_row, &sheet) && !sheet.has_run_on;
    csv_free(&parser);
    arena_free(&sheet.arena);
    if (sheet.lacks_memory)
        return fail_no_memory(error);
    return !sheet.stopped &&
           (parsed ||
            fail(error, "row %u: a quotation mark is out of place, or never closed", sheet.row.number));
}
