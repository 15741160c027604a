/*
 * This is pwsctl's entry point: it turns the command line into a control socket request and prints the
 * result.
 */
#include "show.h"

#include "base/ident.h"
#include "client.h"
#include "codec/cbs/names.h"
#include "io/cli/flags.h"
#include "io/cli/terminal.h"
#include "io/jsonl/protocols.h"
#include "io/os/clock.h"
#include "io/os/log.h"
#include "overview.h"
#include "record.h"
#include "wait.h"
#include "web/web.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST_ADVANCE_S (10.0 * 365 * 86400)

/*
 * How long the daemon may take to answer `pwsctl advance` and `pwsctl reload`. Other commands have the
 * default timeout.
 */
#define ADVANCE_WITHIN_S 600
#define RELOAD_WITHIN_S 20

struct arguments {
    const char *socket, *listen;
    const char *since, *until, *id, *cell;
    bool json, all, csv;
    char **operands; /* the arguments after the command's name (the verb) */
    int count;       /* the number of operands */
};

/* Adds a verb's arguments to its request. On bad usage it sets `error` and returns false. */
typedef bool operand_reader(const struct arguments *arguments, json_t *request, struct error *error);

/* Reads a warning's Message Identifier and Serial Number, given as "ID SERIAL" or as "ID/SERIAL". */
static bool add_warning_id(const struct arguments *arguments, json_t *request, struct error *error)
{
    uint32_t id = 0;
    uint32_t serial = 0;
    char *slash = arguments->count == 1 ? strchr(arguments->operands[0], '/') : NULL;
    if (arguments->count != 2 && !slash)
        return fail(error, "give the warning as ID SERIAL, such as 4370 0x3000");
    if (slash)
        *slash = '\0';
    return parse_number_or_word(arguments->operands[0], UINT16_MAX, message_id_words, &id, error) &&
           parse_number(slash ? slash + 1 : arguments->operands[1], 0, UINT16_MAX, &serial, error) &&
           (!json_object_update_new(request, json_pack("{si si}", "message_id", id, "serial", serial)) ||
            fail_no_memory(error));
}

static bool read_nothing(const struct arguments *arguments, json_t *request, struct error *error)
{
    return !arguments->count || fail(error, "it takes no arguments");
}

static bool read_status(const struct arguments *arguments, json_t *request, struct error *error)
{
    return !arguments->count || add_warning_id(arguments, request, error);
}

static bool read_kill(const struct arguments *arguments, json_t *request, struct error *error)
{
    if (!arguments->all)
        return add_warning_id(arguments, request, error);
    if (arguments->count)
        return fail(error, "give ID SERIAL or --all, not both");
    return !json_object_set_new(request, "all", json_true()) || fail_no_memory(error);
}

static bool read_cell(const struct arguments *arguments, json_t *request, struct error *error)
{
    static const struct word directions[] = {{"down", false}, {"up", true}, {0}};
    uint32_t up = 0;
    uint32_t id = 0;
    if (arguments->count != 2)
        return fail(error, "give 'down ID' or 'up ID'");
    return parse_word(arguments->operands[0], directions, &up, error) &&
           parse_number(arguments->operands[1], 0, MAX_CELL_ID, &id, error) &&
           (!json_object_update_new(request, json_pack("{si sb}", "cell", id, "up", up)) ||
            fail_no_memory(error));
}

static bool read_duration(const struct arguments *arguments, json_t *request, struct error *error)
{
    msec by = 0;
    if (arguments->count != 1)
        return fail(error, "give one duration, such as 2.5 for seconds, or 2m");
    return parse_seconds(arguments->operands[0], LONGEST_ADVANCE_S, &by, error) &&
           (!json_object_set_new(request, "ms", json_integer(by)) || fail_no_memory(error));
}

static bool add_time(json_t *request, const char *key, const char *text, struct error *error)
{
    msec when = 0;
    return !text || (parse_when(text, wall_ms(), &when, error) &&
                     (!json_object_set_new(request, key, json_integer(when)) || fail_no_memory(error)));
}

static bool read_record(const struct arguments *arguments, json_t *request, struct error *error)
{
    uint32_t id = 0;
    uint32_t cell = 0;
    if (arguments->csv && arguments->json)
        return fail(error, "give --csv or --json, not both");
    if (arguments->id && !parse_number_or_word(arguments->id, UINT16_MAX, message_id_words, &id, error))
        return fail_within(error, "--id takes an identifier such as 4370 or tsunami: ");
    if (arguments->cell && !parse_number(arguments->cell, 0, MAX_CELL_ID, &cell, error))
        return fail_within(error, "--cell takes an identity such as 0x19b01: ");
    json_t *named = json_pack("{so* so*}", "message_id", arguments->id ? json_integer(id) : NULL, "cell",
                              arguments->cell ? json_integer(cell) : NULL);
    return (!json_object_update_new(request, named) || fail_no_memory(error)) &&
           read_nothing(arguments, request, error) &&
           (add_time(request, "since_ms", arguments->since, error) || fail_within(error, "--since: ")) &&
           (add_time(request, "until_ms", arguments->until, error) || fail_within(error, "--until: "));
}

static const struct verb {
    const char *name;
    operand_reader *read;
    result_printer *show; /* NULL for record, watch and web, which have their own output */
} verbs[] = {
    {"warnings", read_nothing, show_warnings},
    {"cells", read_nothing, show_cells},
    {"peers", read_nothing, show_peers},
    {"history", read_nothing, show_history},
    {"record", read_record, NULL},
    {"stats", read_nothing, show_stats},
    {"status", read_status, show_status},
    {"watch", read_nothing, NULL},
    {"cell", read_cell, show_cell},
    {"kill", read_kill, show_kill},
    {"reload", read_nothing, show_reload},
    {"advance", read_duration, show_time},
    {"wait", read_duration, show_time},
    {"web", read_nothing, NULL},
    {0},
};

struct printing {
    const struct verb *verb;
    bool json;
};

static bool print_result(void *context, const json_t *result, bool first, bool last)
{
    const struct printing *printing = context;
    if (printing->json && !(first && last)) {
        print_json_items(result, first, last);
    } else if (printing->json) {
        print_json_line(result);
    } else {
        fputs(first ? "" : "\n", stdout);
        (printing->verb->show ? printing->verb->show : show_event)(result);
    }
    return !fflush(stdout);
}

/*
 * Runs `pwsctl wait`. The daemon has no such command, so `request` only supplies the duration, and is not
 * sent.
 */
static int wait_and_print(const struct arguments *arguments, struct printing *printing, const json_t *request)
{
    struct error error;
    msec reached = 0;
    if (!wait_for_air(arguments->socket, json_whole(request, "ms"), &reached, &error))
        return complain(EXIT_FAILURE, "%s", error.text);
    json_t *result = json_pack("{sI}", "time_ms", (json_int_t)reached);
    bool printed = result && print_result(printing, result, true, true);
    json_decref(result);
    return printed ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int ask(const struct arguments *arguments, const struct verb *verb, const json_t *request)
{
    struct printing printing = {verb, arguments->json};
    struct error error;
    if (!strcmp(verb->name, "wait"))
        return wait_and_print(arguments, &printing, request);
    unsigned timeout_s = verb->show == show_time     ? ADVANCE_WITHIN_S
                         : verb->show == show_reload ? RELOAD_WITHIN_S
                                                     : 0;
    struct call call = {arguments->socket, timeout_s, !strcmp(verb->name, "watch"), print_result, &printing};
    if (verb->read == read_record && !arguments->json)
        call.handle = arguments->csv ? csv_print_events : show_events;
    return client_call(&call, request, &error) ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", error.text);
}

static bool has_record_flag(const struct arguments *arguments)
{
    return arguments->since || arguments->until || arguments->id || arguments->cell || arguments->csv;
}

static int run(struct arguments *arguments, const char *name)
{
    const struct verb *verb = verbs;
    struct error error;
    while (verb->name && strcmp(verb->name, name) != 0)
        verb++;
    if (!verb->name) {
        fail_unknown(&error, "verb", name, &verbs->name, sizeof *verbs);
        return complain(EXIT_USAGE, "%s", error.text);
    }
    if (arguments->all && verb->read != read_kill)
        return complain(EXIT_USAGE, "--all belongs to kill");
    if (has_record_flag(arguments) && verb->read != read_record)
        return complain(EXIT_USAGE, "--since, --until, --id, --cell and --csv belong to record");
    if (!strcmp(name, "web") && !arguments->count)
        return web_run(arguments->socket, arguments->listen);
    if (arguments->listen)
        return complain(EXIT_USAGE, "--listen belongs to web");
    json_t *request = json_pack("{ss}", "verb", name);
    int status = verb->read(arguments, request, &error) ? ask(arguments, verb, request)
                                                        : complain(EXIT_USAGE, "%s: %s", name, error.text);
    json_decref(request);
    return status;
}

static int summarise(const struct arguments *arguments)
{
    struct error error;
    if (arguments->all || arguments->listen || has_record_flag(arguments))
        return complain(EXIT_USAGE, "give a verb, such as 'kill' or 'web'; see --help");
    json_t *overview = overview_get(arguments->socket, &error);
    if (!overview)
        return complain(EXIT_FAILURE, "%s", error.text);
    (arguments->json ? print_json_line : overview_print)(overview);
    json_decref(overview);
    return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}

static bool take_flag(void *context, const struct flag *flag, const char *value, struct error *error)
{
    struct arguments *arguments = context;
    const struct {
        const char *name, **value;
    } values[] = {{"socket", &arguments->socket}, {"listen", &arguments->listen},
                  {"since", &arguments->since},   {"until", &arguments->until},
                  {"id", &arguments->id},         {"cell", &arguments->cell}};
    for (size_t i = 0; i < ARRAY_LEN(values); i++)
        if (!strcmp(flag->name, values[i].name))
            *values[i].value = value;
    arguments->csv |= !strcmp(flag->name, "csv");
    arguments->json |= !strcmp(flag->name, "json");
    arguments->all |= !strcmp(flag->name, "all");
    return true;
}

int main(int argc, char **argv)
{
    static const char usage[] =
        "Usage: pwsctl [--socket PATH] [--json] [VERB]\n"
        "Looks at and steers a running pwsd. With no verb, a summary. See pwsctl(1).\n\n"
        "  web                       serve a live page\n"
        "  warnings                  ongoing warnings, with their text and counts\n"
        "  cells                     readiness and load\n"
        "  peers                     S1 associations\n"
        "  history                   ended warnings, with reasons and final counts\n"
        "  record                    what went out, where, when, and at whose request\n"
        "  stats                     counters\n"
        "  status [ID SERIAL]        the status report of the cells, or a warning\n"
        "  watch                     live events\n"
        "  cell down|up ID           take a cell out, or bring it back\n"
        "  kill ID SERIAL | --all    stop a warning without the MME\n"
        "  reload                    read the configuration again\n"
        "  advance SECONDS           move the manual clock\n"
        "  wait DURATION             return when the air's clock has moved that far\n";
    static const struct flag flags[] = {
        {"socket", "PATH", "the control socket ($PWSD_SOCKET, " DEFAULT_CONTROL_SOCKET " or ./control.sock)",
         's'},
        {"listen", "HOST:PORT", "with web: where to serve (127.0.0.1:9465)", 0},
        {"json", NULL, "print JSON", 0},
        {"all", NULL, "with kill: every warning", 0},
        {"since", "TIME", "with record: a date, a date and time in UTC, or an age such as 2h", 0},
        {"until", "TIME", "with record: likewise", 0},
        {"id", "ID", "with record: only this message identifier", 0},
        {"cell", "CELL", "with record: only this cell", 0},
        {"csv", NULL, "with record: print CSV, for a spreadsheet", 0},
        {0},
    };
    struct arguments arguments = {.socket = client_find_socket()};
    int status = 0;
    if (argc == 2 && !strcmp(argv[1], "help"))
        argv[1] = "--help";
    int first = flags_parse(&(struct command_line){usage, flags, take_flag, &arguments}, argc, argv, &status);
    if (first < 0)
        return status;
    if (first == argc)
        return summarise(&arguments);
    arguments.operands = argv + first + 1;
    arguments.count = argc - first - 1;
    return run(&arguments, argv[first]);
}
