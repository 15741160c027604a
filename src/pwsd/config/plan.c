/* This file reads a cell plan in CSV. It finds the header, and makes a cell from each row of this eNB. */
#include "sections.h"

#include "base/keymap.h"
#include "base/text.h"
#include "sheet.h"
#include "sheet_number.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#define LAST_HEADER_ROW 100
#define LIST_SEPARATORS " ,;|\n"
#define DIGITS "0123456789"

enum column { ECI, ID, ENB_ID, CELL_ID, TAC, NAME, SITE, PLMN, MCC, MNC, AREAS, COLUMNS };

/*
 * The column names that we read. A header is reduced to lower-case letters and digits before it is compared.
 */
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

/*
 * Further column names. One of these is used only if the plan has no such column under a name in `headers`.
 */
static const struct word other_spellings[] = {
    {"emergencyarea", AREAS},
    {"emergencyareaid", AREAS},
    {"emergencyareaids", AREAS},
    {"emergencyarealist", AREAS},
    {"emergencyareaidlist", AREAS},
    {"eai", AREAS},
    {"eais", AREAS},
    {"eaid", AREAS},
    {"eaids", AREAS},
    {"plmns", PLMN},
    {"plmnid", PLMN},
    {"trackingareacode", TAC},
    {0},
};

/* The progress of reading a cell plan: a CSV file with one row for each cell. */
struct plan {
    struct doc *doc;
    const char *path;
    const struct enb_id *enb;
    size_t places[COLUMNS];         /* each column's position, from 1; 0 if the plan lacks it */
    uint32_t header_row, first_row; /* the row numbers of the header, and of the first row below the header */
    size_t width;                   /* fields in the header */
    size_t least_width;             /* fields in the shortest row below the header */
    struct error near_miss;         /* a warning about an ignored column whose name looks misspelt */
    const char *repeated;           /* a column name that occurs twice, or NULL */
    struct buffer cells;            /* an array of struct cell_spec */
    struct keymap rows;             /* maps each cell identity to its row's number */
    size_t memberships;             /* emergency areas, summed over the cells so far */
    bool sound;                     /* no row has had a fault so far */
};

/* Returns only the letters and digits of the text, in lower case. */
static struct label plain(const char *text)
{
    struct label name = {""};
    for (size_t length = 0; *text && length + 1 < sizeof name.text; text++)
        if (isalnum((uint8_t)*text))
            name.text[length++] = (char)tolower((uint8_t)*text);
    return name;
}

/*
 * Returns the column name that `name` resembles, or NULL. It looks only for the emergency areas and the PLMN:
 * those columns are optional, so a misspelt header would silently send warnings to the wrong cells.
 */
static const char *nearly_named(const struct plan *plan, const char *name)
{
    bool has_network = plan->places[PLMN] || plan->places[MCC];
    if (strstr(name, "emerg") || !strncmp(name, "eai", 3) || text_distance(name, "emergencyareas") <= 3)
        return "emergency areas";
    if (!has_network && (strstr(name, "plmn") || text_distance(name, "plmn") <= 1))
        return "plmn";
    return !has_network && (strstr(name, "mcc") || strstr(name, "mnc")) ? "mcc' or 'mnc" : NULL;
}

static void take_other_spellings(struct plan *plan, const struct row *row)
{
    *plan->near_miss.text = '\0';
    for (size_t i = 0; i < row->count; i++) {
        struct label name = plain(row->fields[i]);
        const struct word *header = word_named(other_spellings, name.text);
        if (header && !plan->places[header->value])
            plan->places[header->value] = i + 1;
        else if (!word_named(headers, name.text) && nearly_named(plan, name.text))
            fail(&plan->near_miss,
                 "%s: row %u: column %zu, '%.60s', is not read; if it should be, call it '%s'", plan->path,
                 row->number, i + 1, row->fields[i], nearly_named(plan, name.text));
    }
}

static bool find_header(void *context, const struct row *row)
{
    struct plan *plan = context;
    memset(plan->places, 0, sizeof plan->places);
    plan->repeated = NULL;
    plan->width = row->count;
    for (size_t i = 0; i < row->count; i++) {
        const struct word *header = word_named(headers, plain(row->fields[i]).text);
        if (!header)
            continue;
        plan->repeated = plan->places[header->value] ? word_name(headers, header->value) : plan->repeated;
        plan->places[header->value] = i + 1;
    }
    take_other_spellings(plan, row);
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
    return sheet_number(field(plan, row, column), max, value, plan->doc->error) ||
           fail_within(plan->doc->error, "%s: ", word_name(headers, column));
}

static bool read_identity(const struct plan *plan, const struct row *row, uint32_t *id, bool *is_ours)
{
    unsigned own_bits = CELL_ID_BITS - enb_id_bits(plan->enb->type);
    bool has_parts = plan->places[ENB_ID] && plan->places[CELL_ID];
    uint32_t enb = 0;
    /* If the plan has "enb id" and "cell id", ignore a column "id", which probably only numbers the rows. */
    if (!has_parts || *field(plan, row, ECI)) {
        bool read = read_whole(plan, row, plan->places[ECI] ? ECI : ID, MAX_CELL_ID, id);
        *is_ours = enb_has_cell(plan->enb, *id);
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
    if (!sheet_list_is_clear(list, error))
        return fail_within(error, "emergency areas: ");
    for (char item[32]; take_item(&list, item);) {
        uint32_t eai = 0;
        size_t at = 0;
        if (!sheet_number(item, MAX_EAI, &eai, error))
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

static bool measure_row(void *context, const struct row *row)
{
    struct plan *plan = context;
    if (row->number <= plan->header_row)
        return true;
    plan->least_width = plan->first_row ? LESSER(plan->least_width, row->count) : row->count;
    plan->first_row = plan->first_row ? plan->first_row : row->number;
    return true;
}

/*
 * Refuses a row with more fields than the header, because an unquoted separator has then shifted its values
 * into the wrong columns. Empty extra fields are allowed if every row has them.
 */
static bool check_width(const struct plan *plan, const struct row *row)
{
    for (size_t i = plan->width; i < row->count; i++)
        if (*row->fields[i] || i >= plan->least_width)
            return fail(plan->doc->error,
                        "column %zu: the header has only %zu; put a field that holds the separator in "
                        "quotation marks",
                        i + 1, plan->width);
    return true;
}

static bool is_total(const struct row *row)
{
    static const struct word labels[] = {{"total", 0}, {"totals", 0}, {"subtotal", 0}, {"grandtotal", 0},
                                         {"sum", 0},   {"summe", 0},  {"gesamt", 0},   {0}};
    size_t first = 0;
    while (first + 1 < row->count && !*row->fields[first])
        first++;
    return word_named(labels, plain(row->fields[first]).text);
}

/*
 * Returns whether the CSV row is a remark and not a cell. A remark has no digit in the columns of the
 * identity and the TAC. The first row below the header may also hold units, such as "28 bits".
 */
static bool is_remark(const struct plan *plan, const struct row *row)
{
    struct error unused;
    uint32_t value = 0;
    for (enum column column = ECI; column <= TAC; column++) {
        const char *text = field(plan, row, column);
        bool is_unit = row->number == plan->first_row && !sheet_number(text, UINT32_MAX, &value, &unused) &&
                       strpbrk(text, " ([") != NULL;
        if (strpbrk(text, DIGITS) && !is_unit)
            return false;
    }
    return true;
}

static bool check_units(const struct plan *plan, const struct row *row)
{
    for (enum column column = ECI; column < COLUMNS; column++)
        if ((column <= TAC || column == AREAS) && strcasestr(field(plan, row, column), "hex"))
            return fail(plan->doc->error,
                        "%s: numbers are read as decimal; write 0x before each, and remove "
                        "this unit",
                        word_name(headers, column));
    return true;
}

static bool read_row(struct plan *plan, const struct row *row)
{
    uint32_t id = 0;
    bool is_ours = false;
    if (row->number <= plan->header_row || is_total(row))
        return true;
    if (!check_width(plan, row))
        return false;
    if (is_remark(plan, row))
        return check_units(plan, row);
    return read_identity(plan, row, &id, &is_ours) && (!is_ours || add_cell(plan, row, id));
}

static bool on_row(void *context, const struct row *row)
{
    struct plan *plan = context;
    bool read = read_row(plan, row) || fail_within(plan->doc->error, "%s: row %u: ", plan->path, row->number);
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
    sheet_parse(text, *delimiter, measure_row, plan, &unreadable);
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
                read_rows(&plan, buffer_bytes(&text)) &&
                (!*plan.near_miss.text || add_note(doc, config, node, plan.near_miss.text));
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
