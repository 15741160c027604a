/*
 * This header declares the summary that ends the output of --pcap. With --strict, it also decides the exit
 * status.
 */
#pragma once

#include "paged.h"
#include "pws-handset/display.h"

/* What a capture has shown, apart from whether each paged phone got a whole message. */
struct findings {
    size_t never_paged; /* how many warnings were broadcast without paging, and so reached no phone */
    bool lacks_warning; /* --id was given, and that warning never arrived whole */
};

/*
 * Says on standard error why any paged phones would show no alert, and prints the totals. Call paged_finish
 * first. Returns true if phones were paged, all of them got a whole message, and `findings` has no fault.
 */
bool verdict_print(const struct paged *paged, struct findings findings, const struct display *display);
