/* Reading and checking a scenario file. */
#include "scenario.h"

#include "codec/s1ap/s1ap.h"
#include "io/yaml/schema.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LONGEST_NAME 200
#define LONGEST_WAIT_S 1e7

static const struct flag *find_flag(const char *name)
{
    const struct flag *flag = NULL;
    for (size_t i = 0; (flag = request_flag(i)) && strcasecmp(flag->name, name) != 0;)
        i++;
    return flag;
}

/* A file that a scenario names lies beside it. */
static const char *beside_scenario(const struct doc *doc, const char *name, char path[static PATH_MAX])
{
    const char *slash = strrchr(doc->path, '/');
    if (name[0] == '/')
        return name;
    snprintf(path, PATH_MAX, "%.*s%s", slash ? (int)(slash - doc->path + 1) : 2, slash ? doc->path : "./",
             name);
    return path;
}

static bool read_option(struct doc *doc, const struct node *name, const struct node *value,
                        struct request *request)
{
    const struct flag *flag = find_flag(name->text);
    bool wanted = false;
    if (!flag)
        return request_set(request, name->text, "", doc->error) || doc_locate(doc, name);
    doc->key = flag->name;
    if (!flag->value)
        return read_bool(doc, value, NULL, &wanted) &&
               (!wanted || request_set(request, flag->name, NULL, doc->error));
    /* An empty list of cells must not quietly become every cell. */
    if (!node_count(value))
        return doc_fail(doc, value, "found nothing; give a value, or leave the key out");
    for (size_t i = 0; i < node_count(value); i++) {
        char path[PATH_MAX];
        const char *text = scalar_text(doc, node_at(value, i));
        if (text && !strcmp(flag->name, "text-file"))
            text = beside_scenario(doc, text, path);
        if (!text)
            return false;
        if (!request_set(request, flag->name, text, doc->error))
            return doc_locate(doc, node_at(value, i));
    }
    return true;
}

static void set_action(struct step *step, enum action action)
{
    step->action = action;
    step->actions++;
}

/* key->min is the kind of request. */
static bool read_request(struct doc *doc, const struct node *map, const struct key *key, void *member)
{
    struct step *step = member;
    set_action(step, DO_REQUEST);
    step->request = (struct request){.arena = doc->values};
    if (map->kind != NODE_MAP && map->kind != NODE_EMPTY)
        return doc_fail(doc, map, "give keys with values, as in {id: 4380, serial: 1}");
    for (size_t i = 0; i < map->count; i += 2) {
        if (!read_option(doc, map->items[i], map->items[i + 1], &step->request))
            return false;
        doc->key = key->name;
    }
    return request_finish(&step->request, key->min, "", doc->error) || doc_locate(doc, map);
}

static bool read_send(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct step *step = member;
    set_action(step, DO_REQUEST);
    step->request = (struct request){0};
    return scalar_text(doc, node) &&
           (parse_hex(node->text, doc->values, &step->request.raw, doc->error) || doc_locate(doc, node)) &&
           (step->request.raw.size || doc_fail(doc, node, "give a whole PDU in hex"));
}

static bool read_seconds(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    return scalar_text(doc, node) &&
           (parse_seconds(node->text, LONGEST_WAIT_S, member, doc->error) || doc_locate(doc, node));
}

static bool read_wait(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct step *step = member;
    set_action(step, DO_WAIT);
    return read_seconds(doc, node, key, &step->wait);
}

static bool read_cell_set(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    struct cell_set *set = member;
    size_t capacity = 0;
    *set =
        (struct cell_set){.given = true, .all = list->kind == NODE_SCALAR && !strcasecmp(list->text, "all")};
    if (set->all || (list->kind == NODE_SCALAR && !strcasecmp(list->text, "none")))
        return true;
    for (size_t i = 0; i < node_count(list); i++) {
        const struct node *node = node_at(list, i);
        if (!scalar_text(doc, node))
            return false;
        if (!area_add(doc->values, &set->cells, &capacity, AREA_CELLS, node->text, doc->error))
            return doc_locate(doc, node);
    }
    return true;
}

/* key->min is the action. */
static bool read_cell_action(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct step *step = member;
    set_action(step, key->min);
    return read_cell_set(doc, node, key, &step->cell) &&
           (step->cell.cells.count == 1 || doc_fail(doc, node, "give one cell"));
}

static bool read_count_range(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    static const struct key keys[] = {
        {"min", read_number, offsetof(struct count_range, min), .max = UINT16_MAX},
        {"max", read_number, offsetof(struct count_range, max), .max = UINT16_MAX},
        {0},
    };
    struct count_range *range = member;
    *range = (struct count_range){true, 0, UINT16_MAX};
    if (node->kind == NODE_MAP)
        return read_keys(doc, node, keys, range) &&
               (range->min <= range->max || doc_fail(doc, node, "min is above max; swap them"));
    return read_number(doc, node, keys, &range->min) && read_number(doc, node, keys, &range->max);
}

static bool read_error(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    *(uint32_t *)member = ANY_CAUSE;
    return (node->kind == NODE_SCALAR && !strcasecmp(node->text, "any")) || read_word(doc, node, key, member);
}

static const struct word indication_words[] = {
    {"restart", AP_RESTART_INDICATION}, {"failure", AP_FAILURE_INDICATION}, {0}};

static const struct key expect_keys[] = {
    {"cells", read_cell_set, .offset = offsetof(struct expectation, cells)},
    {"except", read_cell_set, .offset = offsetof(struct expectation, except)},
    {"includes", read_cell_set, .offset = offsetof(struct expectation, includes)},
    {"form", read_word, offsetof(struct expectation, form), .detail = area_form_words},
    {"broadcasts", read_count_range, .offset = offsetof(struct expectation, broadcasts)},
    {"counter", read_word, offsetof(struct expectation, counter), .detail = counter_words},
    {"cause", read_word, offsetof(struct expectation, cause), .detail = cell_outcome_words},
    {"error", read_error, offsetof(struct expectation, error), .detail = s1ap_cause_words},
    {"indication", read_word, offsetof(struct expectation, indication), .detail = indication_words},
    {"report", read_number, offsetof(struct expectation, report), .max = UINT16_MAX},
    {"silence", read_bool, .offset = offsetof(struct expectation, silence)},
    {"within", read_seconds, .offset = offsetof(struct expectation, within)},
    {0},
};

static const struct key step_keys[] = {
    {"write", read_request, .min = AP_WRITE_REQUEST},
    {"kill", read_request, .min = AP_KILL_REQUEST},
    {"query", read_request, .min = AP_STATUS_QUERY},
    {"send", .read = read_send},
    {"wait", .read = read_wait},
    {"cell-down", read_cell_action, .min = DO_CELL_DOWN},
    {"cell-up", read_cell_action, .min = DO_CELL_UP},
    {"expect", read_optional_section, offsetof(struct step, expect), .detail = expect_keys},
    {"name", read_string, offsetof(struct step, name), .min = 1, .max = LONGEST_NAME},
    {0},
};

static bool check_step(struct doc *doc, const struct node *node, const struct step *step)
{
    const struct expectation *expect = &step->expect;
    int awaited = (expect->error != NOT_EXPECTED) + (expect->indication != NOT_EXPECTED) +
                  (expect->report != NOT_EXPECTED) + expect->silence;
    if (step->actions > 1 || (!step->actions && !expect->given))
        return doc_fail(
            doc, node,
            "a step does one thing: write, kill, query, send, wait, cell-down, cell-up, or only expect");
    if (awaited > 1)
        return doc_fail(doc, node_get(node, "expect"),
                        "expect one of error, indication, report and silence; add a step for another");
    if (expect->given && !awaited && step->action != DO_REQUEST)
        return doc_fail(doc, node_get(node, "expect"),
                        "this step sends nothing, so no response comes; put expect in the step that sends, "
                        "or name an indication or a report");
    if (expect->except.given && !expect->cells.all)
        return doc_fail(doc, node_get(node, "expect"), "except goes with 'cells: all'");
    return true;
}

static bool read_steps(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    static const struct expectation nothing = {.form = NOT_EXPECTED,
                                               .counter = NOT_EXPECTED,
                                               .cause = NOT_EXPECTED,
                                               .error = NOT_EXPECTED,
                                               .indication = NOT_EXPECTED,
                                               .report = NOT_EXPECTED};
    struct steps *steps = member;
    *steps = (struct steps){node_count(list), list_room(doc, list, key, sizeof *steps->items)};
    for (size_t i = 0; steps->items && i < steps->count; i++) {
        const struct node *node = node_at(list, i);
        steps->items[i] = (struct step){.line = node->line, .expect = nothing};
        if (!read_keys(doc, node, step_keys, &steps->items[i]) || !check_step(doc, node, &steps->items[i]))
            return false;
    }
    return steps->items;
}

bool scenario_read(const char *path, const struct bytes *text, struct arena *arena, struct scenario *scenario,
                   struct error *error)
{
    static const struct key keys[] = {
        {"steps", read_steps, offsetof(struct scenario, steps), .min = 1, .max = MAX_STEPS, .required = true},
        {"name", read_string, offsetof(struct scenario, name), .min = 1, .max = LONGEST_NAME},
        {"clause", read_string, offsetof(struct scenario, clause), .min = 1, .max = LONGEST_NAME},
        {0},
    };
    struct doc doc = {.path = path, .values = arena, .error = error};
    *scenario = (struct scenario){.path = path, .name = path};
    bool read = (text ? doc_parse(&doc, *text) : doc_load(&doc)) && read_keys(&doc, doc.root, keys, scenario);
    doc_free(&doc);
    return read;
}
