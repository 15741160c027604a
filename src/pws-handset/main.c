/* pws-handset: its command line. */
#include "handset.h"

#include "io/cli/flags.h"
#include "io/os/log.h"
#include "pcap/replay.h"

#include <string.h>

struct arguments {
    struct handset handset;
    const char *capture;
    bool strict;
};

static bool add_cell(struct handset *handset, const char *text, struct error *error)
{
    uint32_t cell = 0;
    if (!handset->cells)
        handset->cells = json_array();
    return parse_number(text, 0, MAX_CELL_ID, &cell, error) &&
           (!json_array_append_new(handset->cells, json_integer(cell)) || fail_no_memory(error));
}

static bool take_flag(void *context, const struct flag *flag, const char *value, struct error *error)
{
    struct arguments *arguments = context;
    struct handset *handset = &arguments->handset;
    handset->is_enb |= !strcmp(flag->name, "enb");
    arguments->strict |= !strcmp(flag->name, "strict");
    handset->display.json |= !strcmp(flag->name, "json");
    if (handset->display.json)
        log_expect_json();
    if (!strcmp(flag->name, "socket"))
        handset->socket = value;
    if (!strcmp(flag->name, "pcap"))
        arguments->capture = value;
    if (!strcmp(flag->name, "timeline"))
        handset->display.timeline_path = value;
    if (!strcmp(flag->name, "phone-language"))
        return strcspn(handset->display.android.language = value, "-_") == 2 ||
               fail(error, "give two letters of ISO 639, such as en");
    if (!strcmp(flag->name, "country"))
        return country_find(value, &handset->display.android.country, error);
    if (!strcmp(flag->name, "position"))
        return fence_add_position(&handset->display.fence, value, error);
    if (!strcmp(flag->name, "exit-after"))
        return parse_number(value, 1, UINT32_MAX, &handset->display.exit_after, error);
    return strcmp(flag->name, "cell") != 0 || add_cell(handset, value, error);
}

static int run(struct arguments *arguments, bool has_operands)
{
    struct handset *handset = &arguments->handset;
    if (has_operands || !handset->socket == !arguments->capture)
        return complain(EXIT_USAGE,
                        "give the radio socket as --socket PATH, or a capture as --pcap FILE; see --help");
    if (arguments->capture && (handset->is_enb || handset->cells))
        return complain(EXIT_USAGE, "--enb and --cell belong to --socket; a capture holds one cell");
    if (handset->display.android.language && !android_is_on(&handset->display.android))
        return complain(EXIT_USAGE, "--phone-language needs --country");
    if (arguments->strict && !arguments->capture)
        return complain(EXIT_USAGE, "--strict judges a capture; give --pcap FILE");
    return arguments->capture ? replay_run(arguments->capture, &handset->display, arguments->strict)
                              : handset_run(handset);
}

int main(int argc, char **argv)
{
    static const char usage[] = "Usage: pws-handset --socket PATH [--enb] | --pcap FILE  [FLAG]...\n"
                                "Shows what a phone in each cell would show. See pws-handset(1).\n";
    static const struct flag flags[] = {
        {"socket", "PATH", "the radio socket of pwsd", 's'},
        {"pcap", "FILE", "a MAC-LTE or GSMTAP capture, in place of the socket", 0},
        {"strict", NULL, "exit with 1 unless every paged phone was served", 0},
        {"enb", NULL, "also play the eNB: claim cells and confirm segments", 0},
        {"cell", "ID", "only this cell; may be repeated", 0},
        {"position", "LAT,LON", "test shapes from here; repeat it to move at each trigger", 0},
        {"country", "CC", "behave as an Android phone there: an ISO code or an MCC", 0},
        {"phone-language", "LL", "with --country: the phone's language (the country's own)", 0},
        {"json", NULL, "print each alert as a line of JSON", 0},
        {"timeline", "FILE", "on exit, draw paging and segments as an SVG", 0},
        {"exit-after", "N", "stop after N alerts", 0},
        {0},
    };
    struct arguments arguments = {0};
    int status = 0;
    int operands =
        flags_parse(&(struct command_line){usage, flags, take_flag, &arguments}, argc, argv, &status);
    if (operands >= 0)
        status = run(&arguments, operands < argc);
    handset_free(&arguments.handset);
    android_free(&arguments.handset.display.android);
    fence_free(&arguments.handset.display.fence);
    return status;
}
