/* A cell plan: finding its header, and making a cell of each row that is this eNB's. */
#include "sections.h"

#include "base/keymap.h"
#include "sheet.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#define LAST_HEADER_ROW 100
#define LIST_SEPARATORS " ,;|\n"
#define DIGITS "0123456789"

enum column { ECI, ID, ENB_ID, CELL_ID, TAC, NAME, SITE, PLMN, MCC, MNC, AREAS, COLUMNS };

/* In lower case, and with only their letters and digits. */
static const struct word headers[] = {
    {"eci", ECI},
    {"id", ID},
    {"enbid", ENB_ID},
    {"enodebid", ENB_ID},
    {"cellid", CELL_ID},
    {"tac", TAC},
    {"name", NAME},
    {"site", SITE},
    {"plmn", PLMN},
    {"mcc", MCC},
    {"mnc", MNC},
    {"emergencyareas", AREAS},
    {0},
};

struct plan {
    struct doc *doc;
    const char *path;
    const struct enb_id *enb;
    size_t places[COLUMNS]; /* from 1; 0 if there is no such column */
    uint32_t header_row;
    const char *repeated; /* a header that stands twice */
    struct buffer cells;
    struct keymap rows; /* by cell identity */
    size_t memberships;
    bool sound;
};

static bool find_header(void *context, const struct row *row)
{
    struct plan *plan = context;
    memset(plan->places, 0, sizeof plan->places);
    plan->repeated = NULL;
    for (size_t i = 0; i < row->count; i++) {
        char name[32] = "";
        size_t length = 0;
        for (const char *at = row->fields[i]; *at && length + 1 < sizeof name; at++)
            if (isalnum((uint8_t)*at))
                name[length++] = *at;
        const struct word *header = word_named(headers, name);
        if (!header)
            continue;
        uint32_t column = header->value;
        plan->repeated = plan->places[column] ? word_name(headers, column) : plan->repeated;
        plan->places[column] = i + 1;
    }
    if (plan->places[TAC] &&
        (plan->places[ECI] || plan->places[ID] || (plan->places[ENB_ID] && plan->places[CELL_ID])))
        plan->header_row = row->number;
    return !plan->header_row && row->number < LAST_HEADER_ROW;
}

static const char *field(const struct plan *plan, const struct row *row, enum column column)
{
    return plan->places[column] && plan->places[column] <= row->count ? row->fields[plan->places[column] - 1]
                                                                      : "";
}

static bool read_whole(const struct plan *plan, const struct row *row, enum column column, uint32_t max,
                       uint32_t *value)
{
    struct error *error = plan->doc->error;
    char text[40];
    snprintf(text, sizeof text, "%s", field(plan, row, column));
    char *point = strchr(text, '.');
    if (point && !point[1 + strspn(point + 1, "0")]) /* a whole number in a column of fractions */
        *point = '\0';
    if (strcasestr(text, "E+"))
        fail(error, "a spreadsheet has rounded it to '%.20s'; format the column as text, and enter it again",
             text);
    else if (*text ? parse_number(text, 0, max, value, error) : fail(error, "it is empty"))
        return true;
    return fail_within(error, "%s: ", word_name(headers, column));
}

static bool read_identity(const struct plan *plan, const struct row *row, uint32_t *id, bool *is_ours)
{
    unsigned own_bits = CELL_ID_BITS - enb_id_bits(plan->enb->type);
    bool has_parts = plan->places[ENB_ID] && plan->places[CELL_ID];
    uint32_t enb = 0;
    /* Beside the two parts, a column called "id" is more likely to number the rows. */
    if (!has_parts || *field(plan, row, ECI)) {
        bool read = read_whole(plan, row, plan->places[ECI] ? ECI : ID, MAX_CELL_ID, id);
        *is_ours = *id >> own_bits == plan->enb->id;
        return read;
    }
    if (!read_whole(plan, row, ENB_ID, MAX_CELL_ID, &enb))
        return false;
    *is_ours = enb == plan->enb->id;
    bool read = !*is_ours || read_whole(plan, row, CELL_ID, (1U << own_bits) - 1, id);
    *id |= enb << own_bits;
    return read;
}

static bool take_item(const char **list, char item[static 32])
{
    *list += strspn(*list, LIST_SEPARATORS);
    size_t length = strcspn(*list, LIST_SEPARATORS);
    snprintf(item, 32, "%.*s", (int)LESSER(length, 31), *list);
    *list += length;
    return length;
}

static bool read_networks(const struct plan *plan, const struct row *row, struct cell_spec *spec)
{
    struct error *error = plan->doc->error;
    const char *list = field(plan, row, PLMN);
    const char *mcc = field(plan, row, MCC);
    const char *mnc = field(plan, row, MNC);
    char item[32];
    uint32_t plmn = 0;
    if (!*list && (*mcc || *mnc)) {
        if (strlen(mnc) == 1)
            return fail(
                error,
                "mnc: '%s' has lost its leading zero, and 0%s and 00%s are different networks; format the "
                "column as text",
                mnc, mnc, mnc);
        snprintf(item, sizeof item, "%.*s%.8s", *mcc ? 3 - (int)LESSER(strlen(mcc), 3) : 0, "000", mcc);
        return plmn_from_digits(item, mnc, &plmn, error) && cell_add_plmn(spec, 0, plmn, error);
    }
    for (size_t i = 0; take_item(&list, item); i++) {
        if (strlen(item) < 5 && !item[strspn(item, DIGITS)])
            return fail(error,
                        "plmn: '%s' has lost its leading zeros; write it as 001-01, in a column of text",
                        item);
        char country[4];
        snprintf(country, sizeof country, "%.3s", item);
        bool read = item[strspn(item, DIGITS)] ? plmn_parse(item, &plmn, error)
                                               : plmn_from_digits(country, item + 3, &plmn, error);
        if (!read || !cell_add_plmn(spec, i, plmn, error))
            return fail_within(error, "plmn: ");
    }
    return true;
}

static bool read_areas(struct plan *plan, const struct row *row, struct cell_spec *spec)
{
    struct error *error = plan->doc->error;
    const char *list = field(plan, row, AREAS);
    uint64_t eais[MAX_EAIS_PER_CELL] = {0};
    for (char item[32]; take_item(&list, item);) {
        uint32_t eai = 0;
        size_t at = 0;
        if (!parse_number(item, 0, MAX_EAI, &eai, error))
            return fail_within(error, "emergency areas: ");
        while (at < spec->eai_count && eais[at] != eai)
            at++;
        if (at == MAX_EAIS_PER_CELL || ++plan->memberships > MAX_EAI_MEMBERSHIPS)
            return fail(error, "emergency areas: a cell has at most %d, and all cells %d", MAX_EAIS_PER_CELL,
                        MAX_EAI_MEMBERSHIPS);
        eais[at] = eai;
        spec->eai_count += at == spec->eai_count;
    }
    return !spec->eai_count ||
           (spec->eais = arena_copy(plan->doc->values, eais, spec->eai_count * sizeof *eais)) ||
           fail_no_memory(error);
}

static bool add_cell(struct plan *plan, const struct row *row, uint32_t id)
{
    struct error *error = plan->doc->error;
    struct cell_spec spec = {.ecgi = key_of(NO_PLMN, 0)};
    const char *name = field(plan, row, *field(plan, row, NAME) ? NAME : SITE);
    if (keymap_get(&plan->rows, id) != KEYMAP_ABSENT)
        return fail(error, "cell 0x%x is repeated (first in row %u); give each cell one row", id,
                    keymap_get(&plan->rows, id));
    if (BUFFER_COUNT(&plan->cells, struct cell_spec) == MAX_CELLS)
        return fail(error, "an eNB has at most %d cells", MAX_CELLS);
    if (strlen(name) > MAX_CELL_NAME)
        return fail(error, "name: %zu octets; give at most %d", strlen(name), MAX_CELL_NAME);
    if (!read_whole(plan, row, TAC, MAX_TAC, &spec.tac) || !read_networks(plan, row, &spec) ||
        !read_areas(plan, row, &spec))
        return false;
    spec.ecgi = key_of(key_plmn(spec.ecgi), id);
    return ((!*name || (spec.name = arena_string(plan->doc->values, name, strlen(name)))) &&
            keymap_put(&plan->rows, id, row->number) && buffer_append(&plan->cells, &spec, sizeof spec)) ||
           fail_no_memory(error);
}

static bool on_row(void *context, const struct row *row)
{
    struct plan *plan = context;
    uint32_t id = 0;
    bool is_ours = false;
    bool read = row->number <= plan->header_row ||
                (read_identity(plan, row, &id, &is_ours) && (!is_ours || add_cell(plan, row, id))) ||
                fail_within(plan->doc->error, "%s: row %u: ", plan->path, row->number);
    return doc_goes_on(plan->doc, read, &plan->sound);
}

static bool read_rows(struct plan *plan, struct bytes text)
{
    struct error *error = plan->doc->error;
    struct error unreadable = {""};
    const char *delimiter = ",;\t";
    while (*delimiter && (sheet_parse(text, *delimiter, find_header, plan, &unreadable), !plan->header_row))
        delimiter++;
    if (!plan->header_row)
        return fail(
            error,
            "%s: no row is a header; it needs the columns 'tac' and 'eci', or 'tac', 'enb id' and 'cell id'",
            plan->path);
    if (plan->repeated)
        return fail(error, "%s: row %u: two columns are called '%s'; rename one", plan->path,
                    plan->header_row, plan->repeated);
    *unreadable.text = '\0';
    if (!sheet_parse(text, *delimiter, on_row, plan, &unreadable) && *unreadable.text)
        return fail(error, "%s: %s", plan->path, unreadable.text);
    return plan->sound &&
           (plan->cells.size || fail(error,
                                     "%s: no row is a cell of eNB 0x%x (%u); check enb.id, and that "
                                     "'eci' is the whole 28-bit identity",
                                     plan->path, plan->enb->id, plan->enb->id));
}

bool read_plan(struct doc *doc, const struct node *node, struct config *config)
{
    char path[PATH_MAX];
    struct buffer text = {0};
    struct plan plan = {doc, doc_path_beside(doc, node->text, path), &config->enb.id, .sound = true};
    bool read = (sheet_load(plan.path, &text, doc->error) || doc_locate(doc, node)) &&
                read_rows(&plan, buffer_bytes(&text));
    if (read) {
        config->cells.items = arena_copy(doc->values, plan.cells.data, plan.cells.size);
        config->cells.count = BUFFER_COUNT(&plan.cells, struct cell_spec);
        read = config->cells.items || fail_no_memory(doc->error);
    }
    buffer_free(&text);
    buffer_free(&plan.cells);
    keymap_free(&plan.rows);
    return read;
}
