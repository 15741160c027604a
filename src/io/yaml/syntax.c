/* This file turns libyaml's syntax errors into messages that give the position and a remedy. */
#include "syntax.h"

#include <string.h>

yaml_encoding_t guess_encoding(struct bytes text)
{
    if (text.size < 2 || !text.data[0] == !text.data[1])
        return YAML_ANY_ENCODING;
    return text.data[0] ? YAML_UTF16LE_ENCODING : YAML_UTF16BE_ENCODING;
}

/* Converts an offset into a line and a column. For an encoding error, libyaml reports only the offset. */
static struct node place_of_offset(struct bytes text, size_t offset, yaml_encoding_t encoding)
{
    struct node place = {.line = 1, .column = 1};
    size_t width = encoding == YAML_UTF16LE_ENCODING || encoding == YAML_UTF16BE_ENCODING ? 2 : 1;
    for (size_t i = encoding == YAML_UTF16BE_ENCODING; i < LESSER(offset, text.size); i += width) {
        place.line += text.data[i] == '\n';
        place.column = text.data[i] == '\n' ? 1 : place.column + 1;
    }
    return place;
}

static const char *remedy_for(const char *problem)
{
    static const struct {
        const char *clue, *remedy;
    } remedies[] = {
        {"tab", "indent with spaces"},
        {"cannot start any token", "indent with spaces, not tabs, and quote a value that begins with a sign"},
        {"mapping values are not allowed", "check the indentation, and quote a value that holds ': '"},
        {"end of stream", "close the quotation"},
        {"expected ','", "close the bracket, and quote a value that holds a colon or a comma"},
    };
    for (size_t i = 0; i < ARRAY_LEN(remedies); i++)
        if (strstr(problem, remedies[i].clue))
            return remedies[i].remedy;
    return "check the indentation, colons and brackets here and just above";
}

bool fail_syntax(struct doc *doc, const yaml_parser_t *parser, struct bytes text)
{
    if (!parser->problem)
        return fail_no_memory(doc->error);
    if (parser->error == YAML_READER_ERROR) {
        struct node place = place_of_offset(text, parser->problem_offset, parser->encoding);
        return doc_fail(doc, &place, "%s; save the file as UTF-8 text, not Latin-1 or another code page",
                        parser->problem);
    }
    struct node place = {.line = (uint32_t)parser->problem_mark.line + 1,
                         .column = (uint32_t)parser->problem_mark.column + 1};
    /* Text that was pasted from a web page often has no-break spaces, which the user cannot see. */
    bool has_no_break_space = memmem(text.data, text.size, "\xc2\xa0", 2);
    return doc_fail(doc, &place, "%s; %s", parser->problem,
                    has_no_break_space ? "replace the file's no-break spaces (U+00A0) with plain ones"
                                       : remedy_for(parser->problem));
}
