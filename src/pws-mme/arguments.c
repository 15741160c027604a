/* This file reads and checks the command line of pws-mme, and builds the requests that it asks for. */
#include "arguments.h"

#include "codec/s1ap/s1ap.h"
#include "codec/sbcap/sbcap.h"
#include "io/os/log.h"
#include "io/sctp/hosts.h"
#include "request/notes.h"

#include <stdio.h>
#include <string.h>

#define DEFAULT_SBC_UDP_PORT 9900 /* for SCTP over UDP; serve may be using 9899 for eNBs */
/*
 * The defaults of --timeout. They limit the wait for one response, the wait of `pws-mme serve` for all eNBs'
 * responses to a request, and the wait for peers to connect with --listen.
 */
#define ANSWER_WITHIN_S 5.0
#define AGGREGATE_WITHIN_S 2.0
#define LISTEN_FOR_S 30.0
#define LONGEST_WAIT_S 1e7

static const char usage[] = "Usage: pws-mme --connect HOST[:PORT] | --listen HOST[:PORT] [FLAG]... VERB\n"
                            "An MME for the lab, or with --as-cbc a CBC. See pws-mme(1).\n"
                            "Exit status: 0 done, 1 no answer or a failed step, 2 bad usage.\n\n"
                            "  write --id ID ...         send a WRITE-REPLACE WARNING REQUEST\n"
                            "  alert [FILE.xml]...       read CAP files, and bring all the eNBs up to date\n"
                            "  update --id ID ...        write the next update number, and kill the old\n"
                            "  kill --id ID | --all      send a KILL REQUEST\n"
                            "  query [--id ID]           ask for a status report (an extension)\n"
                            "  send HEX                  send a whole PDU as it is\n"
                            "  run SCENARIO.yaml...      take an eNB through scenarios\n"
                            "  serve --sbc HOST[:PORT]   stand between CBCs and eNBs\n";

/* The flags of the program itself. The flags that describe a request are in request/request.c. */
enum own_flag {
    CONNECT,
    LISTEN,
    AS_CBC,
    TRANSPORT,
    UDP_PORT,
    ENBS,
    PLMN,
    TIMEOUT,
    WAIT,
    JSON,
    CAPTURE,
    STRICT,
    DRY_RUN,
    CHECK,
    JUNIT,
    ADVANCE,
    OPERATE,
    HANDSET,
    FAIL_FAST,
    SBC,
    SBC_CONNECT,
    SBC_UDP_PORT,
    OWN_FLAGS
};

static const struct flag own_flags[OWN_FLAGS] = {
    [CONNECT] = {"connect", "HOST[:PORT]", "an eNB to connect to; may be repeated, and may end in /UDP-PORT",
                 0},
    [LISTEN] = {"listen", "HOST[:PORT]", "wait for eNBs to connect here", 0},
    [AS_CBC] = {"as-cbc", NULL, "act as a CBC: the peer is an MME, on SBc-AP (port 29168)", 0},
    [TRANSPORT] = {"transport", "KIND", "kernel, udp or auto (auto)", 0},
    [UDP_PORT] = {"udp-port", "N", "the peer's with --connect, our own with --listen (9899)", 0},
    [ENBS] = {"enbs", "N", "how many eNBs to wait for (1, or one for each --connect)", 0},
    [PLMN] = {"plmn", "MCC-MNC", "of an eNB that sends no S1 Setup (001-01)", 0},
    [TIMEOUT] = {"timeout", "SECONDS",
                 "for eNBs to join and to answer (5; 30 to join with --listen; 2 in serve)", 0},
    [WAIT] = {"wait", "SECONDS", "stay this long, and show reports and indications", 0},
    [JSON] = {"json", NULL, "print a line of JSON for each message or step", 0},
    [CAPTURE] = {"capture", "FILE", "write every PDU to a pcapng file", 0},
    [STRICT] = {"strict", NULL, "exit 1 if no cell took a request, or a step was skipped", 0},
    [DRY_RUN] = {"dry-run", NULL, "print the requests and send nothing", 0},
    [CHECK] = {"check", NULL, "with run: read the scenarios, and print their requests", 0},
    [JUNIT] = {"junit", "FILE", "with run: write the results as JUnit XML", 0},
    [ADVANCE] = {"advance", "COMMAND", "with run: call 'COMMAND SECONDS' instead of waiting", 0},
    [OPERATE] = {"operate", "COMMAND", "with run: call 'COMMAND cell down|up ID' for those steps", 0},
    [HANDSET] = {"handset", "COMMAND", "with run: check 'shows' against the JSON lines of COMMAND", 0},
    [FAIL_FAST] = {"fail-fast", NULL, "with run: stop at the first step that fails", 0},
    [SBC] = {"sbc", "HOST[:PORT]", "with serve: wait for CBCs here (port 29168)", 0},
    [SBC_CONNECT] = {"sbc-connect", "HOST[:PORT]", "with serve: connect to a CBC that listens", 0},
    [SBC_UDP_PORT] = {"sbc-udp-port", "N", "with serve: our UDP port for them (9900)", 0},
};

/*
 * One flag as it was typed. All flags are collected before any is interpreted, because a flag's meaning can
 * depend on the verb, and the verb may come last.
 */
struct given {
    const char *name, *value;
};

/* The working state while the command line is read. */
struct reading {
    struct arguments *arguments;
    struct buffer given;        /* an array of struct given, in the order typed */
    const char *own[OWN_FLAGS]; /* each flag's last value; "" if it takes none, NULL if it was not given */
    size_t served_capacity[AREA_FORMS];    /* keys allocated for each list in invocation.served */
    uint32_t udp_port, sbc_udp_port, enbs; /* the values of --udp-port, --sbc-udp-port and --enbs */
    struct error error;
};

static bool collect_flag(void *context, const struct flag *flag, const char *value, struct error *error)
{
    struct reading *reading = context;
    if (flag->name == own_flags[JSON].name)
        log_expect_json();
    reading->arguments->invocation.as_cbc |= flag->name == own_flags[AS_CBC].name;
    return buffer_append(&reading->given, &(struct given){flag->name, value}, sizeof(struct given)) ||
           fail_no_memory(error);
}

static bool take_own_flag(struct reading *reading, enum own_flag flag, const char *value)
{
    struct arguments *arguments = reading->arguments;
    struct invocation *invocation = &arguments->invocation;
    struct error *error = &reading->error;
    msec duration = 0;
    struct remote remote;
    uint32_t port = invocation->as_cbc ? SBCAP_PORT : S1AP_PORT;
    reading->own[flag] = value ? value : "";
    if (flag == DRY_RUN && arguments->verb == verb_serve)
        return fail(error, "serve has no requests of its own to print");
    if (flag >= CHECK && arguments->verb != (flag < SBC ? verb_run : verb_serve))
        return fail(error, "it belongs to %s; leave it out here", flag < SBC ? "run" : "serve");
    switch (flag) {
    case CONNECT:
        return parse_remote(&arguments->arena, reading->own[flag], port, &remote, error) &&
               (buffer_append(&arguments->remotes, &remote, sizeof remote) || fail_no_memory(error));
    case LISTEN:
        return parse_local(&arguments->arena, reading->own[flag], port, &arguments->listen, error);
    case SBC:
        return parse_local(&arguments->arena, reading->own[flag], SBCAP_PORT, &invocation->sbc, error);
    case SBC_CONNECT:
        return parse_remote(&arguments->arena, reading->own[flag], SBCAP_PORT, &invocation->cbc, error);
    case TRANSPORT:
        return parse_word(value, transport_words, &arguments->transport, error);
    case UDP_PORT:
    case SBC_UDP_PORT:
        return parse_number(value, 1, UINT16_MAX,
                            flag == UDP_PORT ? &reading->udp_port : &reading->sbc_udp_port, error);
    case ENBS:
        return parse_number(value, 1, MAX_ENBS, &reading->enbs, error);
    case PLMN:
        return plmn_parse(value, &invocation->enbs.default_plmn, error);
    case TIMEOUT:
    case WAIT:
        if (!parse_seconds(reading->own[flag], LONGEST_WAIT_S, &duration, error))
            return false;
        *(flag == WAIT ? &invocation->wait_s : &invocation->timeout_s) = (double)duration / 1000;
        return true;
    default:
        return true;
    }
}

static bool take_flag(struct reading *reading, const struct given *given)
{
    struct arguments *arguments = reading->arguments;
    uint32_t form = 0;
    for (enum own_flag flag = 0; flag < OWN_FLAGS; flag++)
        if (given->name == own_flags[flag].name)
            return take_own_flag(reading, flag, given->value);
    if (arguments->verb == verb_send)
        return request_set(&arguments->invocation.request, given->name, given->value, &reading->error);
    /* With the verb run, --cell, --tai and --eai are not a request's area: they state what the eNB serves. */
    if (arguments->verb == verb_run && parse_word(given->name, area_form_words, &form, &reading->error))
        return area_add(&arguments->arena, &arguments->invocation.served[form],
                        &reading->served_capacity[form], form, given->value, &reading->error);
    return fail(&reading->error, "it belongs to write, kill or query; leave it out here");
}

/*
 * With --as-cbc, refuses the flags that need S1AP or our status-report extension, and those that name several
 * peers.
 */
static bool check_as_cbc(struct reading *reading)
{
    const struct invocation *invocation = &reading->arguments->invocation;
    struct error *error = &reading->error;
    struct area area;
    if (request_has(&invocation->request, "reports"))
        return fail(error, "--as-cbc asks for the standard indications, and cannot be used with --reports");
    if (reading->own[ENBS] || BUFFER_COUNT(&reading->arguments->remotes, struct remote) > 1)
        return fail(error, "--as-cbc talks to one MME; give one --connect or --listen, and no --enbs");
    return area_resolve(&invocation->request.message.area, &(struct enb_facts){0}, &reading->arguments->arena,
                        &area, error) ||
           fail(error,
                "--as-cbc cannot learn what an eNB serves; give numbers in place of 'first' and 'second'");
}

/* Checks the flags that say where the peers are, and fills in the default ports and timeouts. */
static bool finish_links(struct reading *reading)
{
    struct arguments *arguments = reading->arguments;
    struct invocation *invocation = &arguments->invocation;
    struct remote *remotes = BUFFER_ITEMS(&arguments->remotes, struct remote);
    size_t count = BUFFER_COUNT(&arguments->remotes, struct remote);
    arguments->listens = reading->own[LISTEN];
    arguments->offline = reading->own[DRY_RUN] || reading->own[CHECK];
    if (arguments->offline)
        return true;
    if (arguments->listens == (count > 0))
        return fail(&reading->error, "give either --connect HOST or --listen HOST, to say where the %s",
                    invocation->as_cbc ? "MME is" : "eNBs are");
    if (count > MAX_ENBS)
        return fail(&reading->error, "too many --connect; give up to %d", MAX_ENBS);
    if (arguments->verb == verb_serve && !reading->own[SBC] && !reading->own[SBC_CONNECT])
        return fail(&reading->error,
                    "serve needs --sbc HOST[:PORT], where CBCs can reach it, or --sbc-connect");
    invocation->cbc.udp_port = invocation->cbc.udp_port ? invocation->cbc.udp_port : DEFAULT_UDP_PORT;
    if (invocation->as_cbc && count && !reading->own[UDP_PORT])
        reading->udp_port = DEFAULT_SBC_UDP_PORT; /* the default port of `pws-mme serve` for CBCs */
    for (size_t i = 0; i < count; i++)
        remotes[i].udp_port = remotes[i].udp_port ? remotes[i].udp_port : reading->udp_port;
    arguments->listen.udp_port = arguments->listen.udp_port ? arguments->listen.udp_port : reading->udp_port;
    invocation->sbc.udp_port = invocation->sbc.udp_port ? invocation->sbc.udp_port : reading->sbc_udp_port;
    if (invocation->as_cbc && count)
        invocation->mme = remotes[0];
    else if (invocation->as_cbc)
        invocation->sbc = arguments->listen;
    invocation->enb_count = reading->enbs ? reading->enbs : GREATER(count, 1);
    if (!reading->own[TIMEOUT])
        invocation->timeout_s = arguments->verb == verb_serve ? AGGREGATE_WITHIN_S : ANSWER_WITHIN_S;
    invocation->join_s = arguments->listens && !reading->own[TIMEOUT] ? LISTEN_FOR_S : invocation->timeout_s;
    return true;
}

/*
 * Copies the flags that control output. If the request asks for status reports and --wait is not given, the
 * wait is set to the warning's expected duration, so that the last report is printed too.
 */
static void finish_output(struct reading *reading)
{
    struct invocation *invocation = &reading->arguments->invocation;
    const struct ap_message *request = &invocation->request.message;
    if (request->reports && !reading->own[WAIT])
        invocation->wait_s = invocation->timeout_s +
                             (double)GREATER(request->period, request->extended_period) * request->count;
    invocation->json = reading->own[JSON];
    invocation->strict = reading->own[STRICT];
    invocation->junit = reading->own[JUNIT];
    invocation->advance = reading->own[ADVANCE];
    invocation->operate = reading->own[OPERATE];
    invocation->handset = reading->own[HANDSET];
    invocation->fail_fast = reading->own[FAIL_FAST];
    reading->arguments->capture = reading->own[CAPTURE];
}

static bool read_scenarios(struct reading *reading, char **paths, size_t count)
{
    struct arguments *arguments = reading->arguments;
    struct invocation *invocation = &arguments->invocation;
    if (!count)
        return fail(&reading->error, "run needs one or more scenario files");
    invocation->scenarios = arena_array(&arguments->arena, count, sizeof *invocation->scenarios);
    invocation->scenario_count = count;
    for (size_t i = 0; invocation->scenarios && i < count; i++) {
        if (!scenario_read(paths[i], NULL, &arguments->arena, &invocation->scenarios[i], &reading->error))
            return false;
        for (size_t earlier = 0; earlier < i; earlier++)
            invocation->scenarios[i].repeat += !strcmp(paths[earlier], paths[i]);
    }
    return invocation->scenarios || fail_no_memory(&reading->error);
}

static const struct verb {
    const char *name;
    int (*run)(struct invocation *invocation);
    enum ap_kind kind;
    bool suits_cbc; /* the verb may be used with --as-cbc */
} verbs[] = {
    {"write", verb_send, AP_WRITE_REQUEST, true},
    {"update", verb_send, AP_WRITE_REQUEST, true},
    {"alert", verb_send, KIND_ALERT, true},
    {"kill", verb_send, AP_KILL_REQUEST, true},
    {"query", verb_send, AP_STATUS_QUERY, false},
    {"send", verb_send, AP_UNKNOWN, false},
    {"run", verb_run, AP_UNKNOWN, false},
    {"serve", verb_serve, AP_UNKNOWN, false},
    {0},
};

/*
 * Prints advice about each request that phones will probably not show. The advice is for the phones of
 * --country, or else for the country of --plmn's MCC. MCC 001 belongs to test networks, and has no country.
 */
static void note_all_doubts(const struct invocation *invocation)
{
    struct country of_plmn;
    struct error unused;
    char mcc[4];
    snprintf(mcc, sizeof mcc, "%.3s", plmn_label(invocation->enbs.default_plmn).text);
    const struct country *country = invocation->request.country;
    if (!country && strcmp(mcc, "001") != 0 && country_find(mcc, &of_plmn, &unused))
        country = &of_plmn;
    for (size_t i = 0; i < invocation->requests.count; i++)
        note_doubts(&invocation->requests.items[i], country);
}

static bool read_operands(struct reading *reading, const struct verb *verb, char **operands, size_t count)
{
    struct invocation *invocation = &reading->arguments->invocation;
    struct request *request = &invocation->request;
    bool raw = verb->run == verb_send && verb->kind == AP_UNKNOWN;
    if (verb->run == verb_run)
        return read_scenarios(reading, operands, count);
    if (verb->kind == KIND_ALERT)
        return request_finish(request, KIND_ALERT, "--", &reading->error) && finish_links(reading) &&
               alert_command_begin(&invocation->alert, request, operands, count, reading->arguments->offline,
                                   &invocation->requests, &reading->error);
    if (count > raw)
        return fail(&reading->error, "'%.60s' is left over; put quotes around a value that has spaces",
                    operands[raw]);
    if (raw && count && !parse_hex(operands[0], request->arena, &request->raw, &reading->error))
        return false;
    if (raw && !request->raw.size)
        return fail(&reading->error, "send needs a whole PDU in hex");
    invocation->is_update = !strcmp(verb->name, "update");
    return request_finish(request, verb->kind, "--", &reading->error) &&
           (invocation->is_update ? requests_add_update : requests_add)(&invocation->requests, request,
                                                                        &reading->error);
}

static bool read_all(struct reading *reading, char **words, size_t count)
{
    const struct given *given = BUFFER_ITEMS(&reading->given, struct given);
    const struct verb *verb = verbs;
    if (!count)
        return fail(&reading->error, "give a verb, such as 'write'; see --help");
    while (verb->name && strcmp(verb->name, words[0]) != 0)
        verb++;
    if (!verb->name)
        return fail_unknown(&reading->error, "verb", words[0], &verbs->name, sizeof *verbs);
    bool as_cbc = reading->arguments->invocation.as_cbc;
    if (as_cbc && !verb->suits_cbc)
        return fail(&reading->error, "--as-cbc works with write, update, kill and alert, and not with %s",
                    verb->name);
    reading->arguments->verb = verb->run;
    for (size_t i = 0; i < BUFFER_COUNT(&reading->given, struct given); i++)
        if (!take_flag(reading, &given[i]))
            return fail_within(&reading->error, "--%s: ", given[i].name);
    if ((as_cbc && !check_as_cbc(reading)) || !read_operands(reading, verb, words + 1, count - 1) ||
        !finish_links(reading))
        return false;
    if (as_cbc)
        reading->arguments->verb = verb_send_as_cbc;
    finish_output(reading);
    note_all_doubts(&reading->arguments->invocation);
    return true;
}

int arguments_read(struct arguments *arguments, int argc, char **argv)
{
    struct flag flags[OWN_FLAGS + REQUEST_OPTIONS + 1] = {{0}};
    struct reading reading = {
        .arguments = arguments, .udp_port = DEFAULT_UDP_PORT, .sbc_udp_port = DEFAULT_SBC_UDP_PORT};
    *arguments = (struct arguments){.transport = TRANSPORT_AUTO,
                                    .invocation = {.request.arena = &arguments->arena, .wait_s = -1}};
    plmn_parse("001-01", &arguments->invocation.enbs.default_plmn, &reading.error);
    memcpy(flags, own_flags, sizeof own_flags);
    for (size_t i = 0; i < REQUEST_OPTIONS; i++)
        flags[OWN_FLAGS + i] = *request_flag(i);

    int status = 0;
    int first =
        flags_parse(&(struct command_line){usage, flags, collect_flag, &reading}, argc, argv, &status);
    if (first >= 0)
        status = read_all(&reading, argv + first, (size_t)(argc - first))
                     ? -1
                     : complain(EXIT_USAGE, "%s", reading.error.text);
    buffer_free(&reading.given);
    return status;
}

void arguments_free(struct arguments *arguments)
{
    buffer_free(&arguments->remotes);
    alert_command_free(&arguments->invocation.alert);
    arena_free(&arguments->arena);
}
