/* This file parses flags, and prints --help. */
#include "io/cli/flags.h"

#include "io/cli/terminal.h"
#include "io/os/log.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#define FIRST_CODE 256 /* getopt_long's code for the first long flag; lower codes are short flags */
#define HELP_COLUMN 28

static void print_flag(const struct flag *flag)
{
    int used = flag->letter ? printf("  -%c, --%s", flag->letter, flag->name) : printf("  --%s", flag->name);
    if (flag->value)
        used += printf(" %s", flag->value);
    used += printf("%*s", GREATER(HELP_COLUMN - used, 2), "");
    print_wrapped(flag->help, used);
}

static int complain_of(const struct flag *flags, const char *word, bool lacks_value)
{
    struct error error;
    char name[64];
    if (lacks_value)
        return complain(EXIT_USAGE, "%s needs a value; see --help", word);
    snprintf(name, sizeof name, "%s", word + strspn(word, "-"));
    name[strcspn(name, "=")] = '\0';
    if (optopt >= FIRST_CODE)
        return complain(EXIT_USAGE, "--%s takes no value", name);
    if (optopt)
        return complain(EXIT_USAGE, "unknown flag -%c; see --help", optopt);
    fail_unknown(&error, "flag", name, &flags->name, sizeof *flags);
    return complain(EXIT_USAGE, "--%s: %s", name, error.text);
}

/* Acts on one flag. Returns false if the program should now exit with `status`. */
static bool take_flag(const struct command_line *line, const struct flag *flags, const struct flag *flag,
                      int *status)
{
    struct error error;
    if (!strcmp(flag->name, "help")) {
        printf("%s\n", line->usage);
        for (; flags->name; flags++)
            print_flag(flags);
    } else if (!strcmp(flag->name, "version")) {
        printf("%s %s\n", program_invocation_short_name, PWSD_VERSION);
    } else if (line->take(line->context, flag, optarg, &error)) {
        return true;
    } else {
        *status = complain(EXIT_USAGE, "--%s: %s", flag->name, error.text);
    }
    return false;
}

int flags_parse(const struct command_line *line, int argc, char **argv, int *status)
{
    struct flag flags[MAX_FLAGS + 3] = {{0}};
    struct option options[MAX_FLAGS + 3] = {{0}};
    char letters[2 * MAX_FLAGS] = ":";
    size_t count = 0;
    for (; line->flags[count].name; count++)
        flags[count] = line->flags[count];
    flags[count++] = (struct flag){"help", NULL, "show this and exit", 'h'};
    flags[count++] = (struct flag){"version", NULL, "show the version and exit", 'V'};
    for (size_t i = 0; i < count; i++) {
        options[i] = (struct option){flags[i].name, flags[i].value ? required_argument : no_argument, NULL,
                                     FIRST_CODE + (int)i};
        if (flags[i].letter)
            snprintf(letters + strlen(letters), 3, "%c%s", flags[i].letter, flags[i].value ? ":" : "");
    }

    *status = 0;
    for (int code; (code = getopt_long(argc, argv, letters, options, NULL)) != -1;) {
        if (code == '?' || code == ':') {
            *status = complain_of(flags, argv[optind - 1], code == ':');
            return -1;
        }
        const struct flag *flag = code >= FIRST_CODE ? &flags[code - FIRST_CODE] : flags;
        while (code < FIRST_CODE && flag->letter != code)
            flag++;
        if (!take_flag(line, flags, flag, status))
            return -1;
    }
    return optind;
}
