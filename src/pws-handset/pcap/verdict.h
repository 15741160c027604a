/* This header declares the summary that ends the output of --pcap, and the verdict of --strict. */
#pragma once

#include "paged.h"
#include "pws-handset/display.h"

/* What a capture has shown, apart from whether each paged phone got a whole message. */
struct findings {
    size_t never_paged; /* how many warnings were on air with no page, and so reached no phone */
    bool lacks_warning; /* --id was given, and that warning never arrived whole */
};

/*
 * Says on standard error why any phones would stay silent, and prints the totals. Call paged_finish first.
 * Returns whether phones were paged and all of them got a whole message, with nothing amiss in `findings`.
 */
bool verdict_print(const struct paged *paged, struct findings findings, const struct display *display);
