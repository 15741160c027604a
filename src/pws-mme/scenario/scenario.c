/* This file reads a scenario from YAML, and checks all of it before anything is sent. */
#include "scenario.h"

#include "codec/s1ap/s1ap.h"
#include "io/yaml/schema.h"
#include "pws-mme/alerts/step.h"
#include "shows.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LONGEST_NAME 200
#define LONGEST_DESCRIPTION 10000
#define LONGEST_WAIT_S 1e7
#define CAUSE_OM_INTERVENTION S1AP_CAUSE(S1AP_MISC, 3)

static const struct flag *find_flag(const char *name)
{
    const struct flag *flag = NULL;
    for (size_t i = 0; (flag = request_flag(i)) && strcasecmp(flag->name, name) != 0;)
        i++;
    return flag;
}

/*
 * Joins one circle or polygon that the YAML gives as a list of numbers, or of pairs of numbers, into the
 * comma-separated text that --circle or --polygon takes. Returns false if each item of the list is already
 * such a text, as in "52.5,13.4,10".
 */
static bool join_numbers(const struct node *node, struct buffer *text)
{
    if (node->kind == NODE_SCALAR)
        return !strpbrk(node->text, ", ") && buffer_printf(text, "%s,", node->text);
    bool joined = node->kind == NODE_LIST;
    for (size_t i = 0; joined && i < node->count; i++)
        joined = join_numbers(node->items[i], text);
    return joined;
}

static bool read_value(struct doc *doc, const struct flag *flag, const struct node *node,
                       struct request *request)
{
    char path[PATH_MAX];
    struct buffer numbers = {0};
    bool is_joined =
        node->kind == NODE_LIST && strstr(flag->value, "LAT,LON") && join_numbers(node, &numbers);
    const char *text = is_joined ? buffer_text(&numbers) : scalar_text(doc, node);
    if (text && !strcmp(flag->value, "FILE"))
        text = doc_path_beside(doc, text, path);
    bool read = text && (request_set(request, flag->name, text, doc->error) || doc_locate(doc, node));
    buffer_free(&numbers);
    return read;
}

/*
 * Returns whether a YAML list holds the numbers of one circle or polygon. Any other list holds several values
 * for the option, as if its flag were repeated.
 */
static bool is_one_shape(const struct flag *flag, const struct node *value)
{
    const struct node *first = value->kind == NODE_LIST ? node_at(value, 0) : NULL;
    if (first && !strcmp(flag->name, "polygon") && first->kind == NODE_LIST && first->count == 2)
        first = node_at(first, 0);
    return first && strstr(flag->value, "LAT,LON") && first->kind == NODE_SCALAR &&
           !strpbrk(first->text, ", ");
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
    /* An empty list is refused, because a request with no area would go to every cell. */
    if (!node_count(value))
        return doc_fail(doc, value, "found nothing; give a value, or leave the key out");
    if (is_one_shape(flag, value))
        return read_value(doc, flag, value, request);
    for (size_t i = 0; i < node_count(value); i++)
        if (!read_value(doc, flag, node_at(value, i), request))
            return false;
    return true;
}

static void set_action(struct step *step, enum action action)
{
    step->action = action;
    step->actions++;
}

/*
 * Reads the YAML mapping of a step that sends a request. Its keys have the names and meanings of pws-mme's
 * command-line flags. The table step_keys passes the kind of request in key->min.
 */
static bool read_options(struct doc *doc, const struct node *map, const struct key *key, struct step *step)
{
    set_action(step, DO_REQUEST);
    step->request = (struct request){.arena = doc->values};
    for (size_t i = 0; map->kind == NODE_MAP && i < map->count; i += 2) {
        bool is_file = key->min == KIND_ALERT && map->items[i + 1] == node_get(map, "file");
        if (!is_file && !read_option(doc, map->items[i], map->items[i + 1], &step->request))
            return false;
        doc->key = key->name;
    }
    return request_finish(&step->request, key->min, "", doc->error) || doc_locate(doc, map);
}

static bool read_request(struct doc *doc, const struct node *map, const struct key *key, void *member)
{
    struct step *step = member;
    if (map->kind != NODE_MAP && map->kind != NODE_EMPTY)
        return doc_fail(doc, map, "give keys with values, as in {id: 4380, serial: 1}");
    return read_options(doc, map, key, step) &&
           (strcmp(key->name, "update") ? requests_add : requests_add_update)(&step->requests, &step->request,
                                                                              doc->error);
}

/*
 * Reads one CAP file of an `alert` step. Adds to the step's requests the writes and Kills for each alert that
 * the file starts, updates or cancels.
 */
static bool plan_alert(struct step *step, const char *path, struct error *error)
{
    struct intake intake = {step->alerts, &step->request, .requests = &step->requests};
    EACH (struct message, message, &step->alerts->messages)
        message->is_new = false;
    if (!intake_begin(&intake, error))
        return false;
    intake_take(&intake, path);
    return intake_finish(&intake, error) &&
           (!intake.refused || fail(error, "%s cannot be sent whole", path)) &&
           step_plan(step->alerts, intake.moment, NEW_CHAINS, &step->requests, error);
}

static bool read_alert(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct step *step = member;
    const struct node *files = node->kind == NODE_MAP ? node_get(node, "file") : node;
    if (!files || !node_count(files))
        return doc_fail(doc, node, "give a CAP file, as in {file: flood.xml, now: sent}");
    if (!read_options(doc, node, key, step))
        return false;
    if (step->request.state || step->request.withdraw)
        return doc_fail(doc, node, "a scenario remembers its own alerts; leave out state and withdraw");
    for (size_t i = 0; i < node_count(files); i++) {
        char path[PATH_MAX];
        const char *name = scalar_text(doc, node_at(files, i));
        if (!name)
            return false;
        if (!plan_alert(step, doc_path_beside(doc, name, path), doc->error))
            return doc_locate(doc, node_at(files, i));
    }
    return true;
}

static bool read_send(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct step *step = member;
    set_action(step, DO_REQUEST);
    step->request = (struct request){.arena = doc->values};
    return scalar_text(doc, node) &&
           (parse_hex(node->text, doc->values, &step->request.raw, doc->error) || doc_locate(doc, node)) &&
           (step->request.raw.size || doc_fail(doc, node, "give a whole PDU in hex")) &&
           requests_add(&step->requests, &step->request, doc->error);
}

/* The steps reset and disconnect take no value. `true` and an empty mapping are accepted too. */
static bool read_no_value(struct doc *doc, const struct node *node)
{
    bool is_true = false;
    if (node->kind == NODE_SCALAR)
        parse_bool(node->text, &is_true, doc->error);
    return is_true || node->kind == NODE_EMPTY || (node->kind == NODE_MAP && !node->count) ||
           doc_fail(doc, node, "this step takes no value; write '%s:' alone", doc->key);
}

static bool read_reset(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct step *step = member;
    set_action(step, DO_REQUEST);
    step->request = (struct request){.arena = doc->values,
                                     .message = {.kind = AP_RESET,
                                                 .present = AP_BIT(AP_CAUSE) | AP_BIT(AP_CONNECTIONS),
                                                 .cause = CAUSE_OM_INTERVENTION}};
    return read_no_value(doc, node) && requests_add(&step->requests, &step->request, doc->error);
}

static bool read_disconnect(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    set_action(member, DO_DISCONNECT);
    return read_no_value(doc, node);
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

/* Reads a cell-down or cell-up step. The table step_keys passes the enum action in key->min. */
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
    {"shows", read_shows, .offset = offsetof(struct expectation, shows)},
    {"within", read_seconds, .offset = offsetof(struct expectation, within)},
    {0},
};

static const struct key step_keys[] = {
    {"write", read_request, .min = AP_WRITE_REQUEST},
    {"update", read_request, .min = AP_WRITE_REQUEST},
    {"alert", read_alert, .min = KIND_ALERT},
    {"description", read_string, offsetof(struct step, description), .max = LONGEST_DESCRIPTION},
    {"kill", read_request, .min = AP_KILL_REQUEST},
    {"query", read_request, .min = AP_STATUS_QUERY},
    {"send", .read = read_send},
    {"wait", .read = read_wait},
    {"cell-down", read_cell_action, .min = DO_CELL_DOWN},
    {"cell-up", read_cell_action, .min = DO_CELL_UP},
    {"reset", .read = read_reset},
    {"disconnect", .read = read_disconnect},
    {"expect", read_optional_section, offsetof(struct step, expect), .detail = expect_keys},
    {"name", read_string, offsetof(struct step, name), .min = 1, .max = LONGEST_NAME},
    {0},
};

/* Returns whether `expect` says anything about the cells that a message lists. */
static bool describes_cells(const struct expectation *expect)
{
    return expect->cells.given || expect->includes.given || expect->broadcasts.given ||
           expect->form != NOT_EXPECTED || expect->counter != NOT_EXPECTED || expect->cause != NOT_EXPECTED;
}

static bool check_step(struct doc *doc, const struct node *node, const struct step *step)
{
    const struct expectation *expect = &step->expect;
    int awaited = expect_names_message(expect);
    bool needs_response = describes_cells(expect) || (!expect->shows && step->action != DO_DISCONNECT);
    if (step->actions > 1 || (!step->actions && !expect->given))
        return doc_fail(doc, node,
                        "a step does one thing: write, update, alert, kill, query, send, wait, cell-down, "
                        "cell-up, reset, disconnect, or only expect");
    if (awaited > 1)
        return doc_fail(doc, node_get(node, "expect"),
                        "expect one of error, indication, report and silence; add a step for another");
    if (expect->given && needs_response && !awaited && step->action != DO_REQUEST)
        return doc_fail(doc, node_get(node, "expect"),
                        "this step sends nothing, so no response comes; put expect in the step that sends, "
                        "or name an indication or a report");
    if (expect->except.given && !expect->cells.all)
        return doc_fail(doc, node_get(node, "expect"), "except goes with 'cells: all'");
    return true;
}

const struct expectation nothing_expected = {.form = NOT_EXPECTED,
                                             .counter = NOT_EXPECTED,
                                             .cause = NOT_EXPECTED,
                                             .error = NOT_EXPECTED,
                                             .indication = NOT_EXPECTED,
                                             .report = NOT_EXPECTED};

/* A step that takes no value may be written as its bare name, as in "- reset". */
static bool read_step(struct doc *doc, const struct node *node, struct step *step)
{
    struct node no_value = {.kind = NODE_EMPTY, .line = node->line, .column = node->column};
    const struct node *pair[] = {node, &no_value};
    struct node map = {NODE_MAP, node->line, node->column, .count = ARRAY_LEN(pair), .items = pair};
    bool is_bare =
        node->kind == NODE_SCALAR && (key_is(node->text, "reset") || key_is(node->text, "disconnect"));
    return read_keys(doc, is_bare ? &map : node, step_keys, step) && check_step(doc, node, step);
}

static bool read_steps(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    struct steps *steps = member;
    *steps = (struct steps){node_count(list), list_room(doc, list, key, sizeof *steps->items)};
    struct alerts alerts = {.arena = doc->values};
    bool read = steps->items;
    for (size_t i = 0; read && i < steps->count; i++) {
        const struct node *node = node_at(list, i);
        struct step *step = &steps->items[i];
        *step = (struct step){.line = node->line, .expect = nothing_expected, .alerts = &alerts};
        read = read_step(doc, node, step);
        step->alerts = NULL;
        if (step->requests.count)
            step->request = step->requests.items[0];
    }
    alerts_free(&alerts);
    return read;
}

bool scenario_read(const char *path, const struct bytes *text, struct arena *arena, struct scenario *scenario,
                   struct error *error)
{
    static const struct key keys[] = {
        {"steps", read_steps, offsetof(struct scenario, steps), .min = 1, .max = MAX_STEPS, .required = true},
        {"name", read_string, offsetof(struct scenario, name), .min = 1, .max = LONGEST_NAME},
        {"description", read_string, offsetof(struct scenario, description), .max = LONGEST_DESCRIPTION},
        {"clause", read_string, offsetof(struct scenario, clause), .min = 1, .max = LONGEST_NAME},
        {0},
    };
    struct doc doc = {.path = path, .values = arena, .error = error};
    *scenario = (struct scenario){.path = path, .name = path};
    bool read = (text ? doc_parse(&doc, *text) : doc_load(&doc)) && read_keys(&doc, doc.root, keys, scenario);
    doc_free(&doc);
    return read;
}
