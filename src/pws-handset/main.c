/* pws-handset: its command line. */
#include "handset.h"

#include "io/cli/flags.h"
#include "io/os/log.h"

#include <string.h>

static bool take_flag(void *context, const struct flag *flag, const char *value, struct error *error)
{
    struct handset *handset = context;
    uint32_t cell = 0;
    handset->is_enb |= !strcmp(flag->name, "enb");
    handset->json |= !strcmp(flag->name, "json");
    if (!strcmp(flag->name, "socket"))
        handset->socket = value;
    if (!strcmp(flag->name, "timeline"))
        handset->timeline_path = value;
    if (!strcmp(flag->name, "exit-after"))
        return parse_number(value, 1, UINT32_MAX, &handset->exit_after, error);
    if (strcmp(flag->name, "cell") != 0)
        return true;
    if (!handset->cells)
        handset->cells = json_array();
    return parse_number(value, 0, MAX_CELL_ID, &cell, error) &&
           (!json_array_append_new(handset->cells, json_integer(cell)) || fail_no_memory(error));
}

int main(int argc, char **argv)
{
    static const char usage[] = "Usage: pws-handset --socket PATH [--enb] [--json] [--timeline FILE.svg]\n"
                                "Shows what a phone in each cell would show. See pws-handset(1).\n";
    static const struct flag flags[] = {
        {"socket", "PATH", "the radio socket of pwsd", 's'},
        {"enb", NULL, "also play the eNB: claim cells and confirm segments", 0},
        {"cell", "ID", "only this cell; may be repeated", 0},
        {"json", NULL, "print each alert as a line of JSON", 0},
        {"timeline", "FILE", "on exit, draw paging and segments as an SVG", 0},
        {"exit-after", "N", "stop after N alerts", 0},
        {0},
    };
    struct handset handset = {0};
    int status = 0;
    int operands =
        flags_parse(&(struct command_line){usage, flags, take_flag, &handset}, argc, argv, &status);
    if (operands >= 0)
        status = operands == argc && handset.socket
                     ? handset_run(&handset)
                     : complain(EXIT_USAGE, "give the radio socket as --socket PATH; see --help");
    handset_free(&handset);
    return status;
}
