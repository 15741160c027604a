/* This file prints how many of a capture's paged phones got a whole message, and why the others did not. */
#include "verdict.h"

#include "base/text.h"
#include "io/cli/terminal.h"
#include "io/os/log.h"

#include <stdio.h>

static const struct {
    const char *key; /* the member of the JSON summary */
    const char *why; /* the explanation on standard error, or NULL */
} fates[FATES] = {
    [SIB_NOT_LISTED] = {"sib_not_listed",
                        "would stay silent: SIB not listed: the SIB1 that followed the paging "
                        "had no warning SIB of that kind"},
    [SEGMENTS_MISSING] =
        {"segments_missing",
         "would stay silent: segments missing: the SIB left SIB1 before a whole message had come, "
         "or was listed and never sent"},
    [WINDOW_MOVED] =
        {"window_moved",
         "would stay silent: window moved: the SIB changed its place in SIB1 while they listened"},
    [NO_SIB1] = {"no_sib1", "would stay silent: no SIB1 in the capture, so they cannot know where to listen; "
                            "capture at the UE"},
    [CUT_SHORT] = {"cut_short", NULL},
    [UNREADABLE] = {"unreadable",
                    "cannot be judged: an SI message could not be read, because pws-handset cannot "
                    "decode the SIB that precedes the warning SIB in it; open the capture in Wireshark"},
};

static void explain(const struct paged *paged, struct findings findings, size_t judged)
{
    bool has_no_page = !judged && !paged->fates[CUT_SHORT] && !paged->fates[UNREADABLE];
    if (findings.lacks_warning)
        remark("the warning of --id did not arrive whole");
    else if (has_no_page && !findings.never_paged)
        remark("never paged: the capture has no ETWS or CMAS indication");
    if (!paged->has_sib1 && !judged)
        remark("no SIB1 in the capture; capture at the UE");
    for (enum fate fate = 0; fate < FATES; fate++) {
        size_t count = paged->fates[fate];
        if (count && fates[fate].why)
            remark("%zu phone%s, the first paged at %.2f s, %s", count, plural(count),
                   (double)paged->first_paged[fate] / 1000, fates[fate].why);
    }
}

bool verdict_print(const struct paged *paged, struct findings findings, const struct display *display)
{
    size_t served = paged->fates[SERVED];
    size_t judged = 0;
    for (enum fate fate = 0; fate < JUDGED_FATES; fate++)
        judged += paged->fates[fate];
    explain(paged, findings, judged);
    json_t *summary = json_pack("{ss sI sI si sI}", "type", "summary", "paged", (json_int_t)judged, "served",
                                (json_int_t)served, "alerts", display->alerts, "never_paged",
                                (json_int_t)findings.never_paged);
    for (enum fate fate = SERVED + 1; fate < FATES; fate++)
        json_object_set_new(summary, fates[fate].key, json_integer((json_int_t)paged->fates[fate]));
    if (display->json)
        print_json_line(summary);
    else
        printf("%zu of %zu paged phone%s got a whole message.\n", served, judged, plural(judged));
    json_decref(summary);
    return judged && served == judged && !paged->fates[UNREADABLE] && !findings.never_paged &&
           !findings.lacks_warning;
}
