/* This file is the command line of pws-handset. */
#include "handset.h"

#include "codec/cbs/names.h"
#include "io/cli/flags.h"
#include "io/os/log.h"
#include "pcap/replay.h"

#include <stdio.h>
#include <string.h>

#define LONGEST_CAPTURE_S 1e9

/* STRICT and the flags after it may be used only with --pcap. */
enum handset_flag {
    SOCKET,
    PCAP,
    ENB,
    MME,
    TRANSPORT,
    CELL,
    POSITION,
    COUNTRY,
    PHONE_LANGUAGE,
    JSON,
    TIMELINE,
    EXIT_AFTER,
    STRICT,
    FOLLOW,
    ID,
    SINCE,
    UNTIL,
    FLAGS
};

static const struct flag flags[FLAGS + 1] = {
    [SOCKET] = {"socket", "PATH", "the radio socket of pwsd", 's'},
    [PCAP] = {"pcap", "FILE", "or a MAC-LTE or GSMTAP capture; - is standard input", 0},
    [ENB] = {"enb", NULL, "also play the eNB: claim cells and confirm segments", 0},
    [MME] = {"mme", "HOST[:PORT]",
             "with --enb: keep S1 with this MME; may be repeated, and may end in /UDP-PORT", 0},
    [TRANSPORT] = {"transport", "KIND", "with --mme: kernel, udp or auto (auto)", 0},
    [CELL] = {"cell", "ID", "only this cell; may be repeated", 0},
    [POSITION] = {"position", "LAT,LON", "test shapes from here; repeat it to move at each trigger", 0},
    [COUNTRY] = {"country", "CC", "behave as an Android phone there: an ISO code or an MCC", 0},
    [PHONE_LANGUAGE] = {"phone-language", "LL", "with --country: the phone's language (the country's own)",
                        0},
    [JSON] = {"json", NULL, "print each alert as a line of JSON", 0},
    [TIMELINE] = {"timeline", "FILE", "on exit, draw paging and segments as an SVG", 0},
    [EXIT_AFTER] = {"exit-after", "N", "stop after N alerts", 0},
    [STRICT] = {"strict", NULL, "with --pcap: exit with 1 unless every paged phone was served", 0},
    [FOLLOW] = {"follow", NULL, "with --pcap: go on reading as the capture grows", 0},
    [ID] = {"id", "ID[/SERIAL]", "with --pcap: show and judge only this warning", 0},
    [SINCE] = {"since", "SECONDS", "with --pcap: show and judge only from this time in the capture", 0},
    [UNTIL] = {"until", "SECONDS", "with --pcap: show and judge only up to this time", 0},
};

struct arguments {
    struct handset handset;
    struct replay_options replay;
    bool given[FLAGS];
};

static bool add_cell(struct handset *handset, const char *text, struct error *error)
{
    uint32_t cell = 0;
    if (!handset->cells)
        handset->cells = json_array();
    return parse_number(text, 0, MAX_CELL_ID, &cell, error) &&
           (!json_array_append_new(handset->cells, json_integer(cell)) || fail_no_memory(error));
}

static bool parse_filter(const char *text, struct warning_filter *filter, struct error *error)
{
    char name[64];
    const char *slash = strchr(text, '/');
    uint32_t id = 0;
    uint32_t serial = 0;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(text, "/"), text);
    if (!parse_number_or_word(name, UINT16_MAX, message_id_words, &id, error) ||
        (slash && !parse_number(slash + 1, 0, UINT16_MAX, &serial, error)))
        return false;
    *filter = (struct warning_filter){true, slash != NULL, {(uint16_t)id, (uint16_t)serial}};
    return true;
}

static bool take_flag(void *context, const struct flag *flag, const char *value, struct error *error)
{
    struct arguments *arguments = context;
    struct display *display = &arguments->handset.display;
    enum handset_flag which = 0;
    while (which < UNTIL && strcmp(flags[which].name, flag->name) != 0)
        which++;
    arguments->given[which] = true;
    switch (which) {
    case SOCKET:
        arguments->handset.socket = value;
        return true;
    case PCAP:
        arguments->replay.path = value;
        return true;
    case TIMELINE:
        display->timeline_path = value;
        return true;
    case MME:
        return enb_s1_add_mme(&arguments->handset.s1, value, error);
    case TRANSPORT:
        return parse_word(value, transport_words, &arguments->handset.s1.transport_kind, error);
    case CELL:
        return add_cell(&arguments->handset, value, error);
    case POSITION:
        return fence_add_position(&display->fence, value, error);
    case COUNTRY:
        return country_find(value, &display->android.country, error);
    case PHONE_LANGUAGE:
        display->android.language = value;
        return strcspn(value, "-_") == 2 || fail(error, "give two letters of ISO 639, such as en");
    case EXIT_AFTER:
        return parse_number(value, 1, UINT32_MAX, &display->exit_after, error);
    case ID:
        return parse_filter(value, &arguments->replay.only, error);
    case SINCE:
    case UNTIL:
        return parse_seconds(value, LONGEST_CAPTURE_S,
                             which == SINCE ? &arguments->replay.since : &arguments->replay.until, error);
    default:
        return true;
    }
}

static int run(struct arguments *arguments, bool has_operands)
{
    struct handset *handset = &arguments->handset;
    const bool *given = arguments->given;
    handset->is_enb = given[ENB];
    handset->display.json = given[JSON];
    arguments->replay.strict = given[STRICT];
    arguments->replay.follow = given[FOLLOW];
    if (given[JSON])
        log_expect_json();
    if (has_operands || given[SOCKET] == given[PCAP])
        return complain(EXIT_USAGE,
                        "give the radio socket as --socket PATH, or a capture as --pcap FILE; see --help");
    if (given[PCAP] && (given[ENB] || given[CELL]))
        return complain(EXIT_USAGE, "--enb and --cell belong to --socket; a capture holds one cell");
    if ((given[MME] && !given[ENB]) || (given[TRANSPORT] && !given[MME]))
        return complain(EXIT_USAGE, "--mme needs --enb, and --transport needs --mme");
    if (given[PHONE_LANGUAGE] && !given[COUNTRY])
        return complain(EXIT_USAGE, "--phone-language needs --country");
    for (enum handset_flag flag = STRICT; flag < FLAGS; flag++)
        if (given[flag] && !given[PCAP])
            return complain(EXIT_USAGE, "--%s applies to a capture; give --pcap FILE", flags[flag].name);
    if (arguments->replay.since > arguments->replay.until)
        return complain(EXIT_USAGE, "--since is later than --until; swap them");
    return given[PCAP] ? replay_run(&arguments->replay, &handset->display) : handset_run(handset);
}

int main(int argc, char **argv)
{
    static const char usage[] =
        "Usage: pws-handset --socket PATH [--enb] | --pcap FILE [--follow]  [FLAG]...\n"
        "Shows what a phone in each cell would show. See pws-handset(1).\n";
    struct arguments arguments = {.handset.s1.transport_kind = TRANSPORT_AUTO, .replay.until = NEVER};
    int status = 0;
    int operands =
        flags_parse(&(struct command_line){usage, flags, take_flag, &arguments}, argc, argv, &status);
    if (operands >= 0)
        status = run(&arguments, operands < argc);
    handset_free(&arguments.handset);
    return status;
}
