/* Playing a capture to phones: what they show, and why any stay silent. */
#include "replay.h"

#include "base/text.h"
#include "io/cli/terminal.h"
#include "io/os/log.h"
#include "load.h"
#include "paged.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_UNHEARD 64
#define PAGING_MARK_MS 10

struct replay {
    struct display *display;
    struct paged paged;
    struct sib1_schedule schedule; /* the latest */
    struct phone shown;            /* stands for all of them, so that each alert is shown once */
    bool was_paged[2];             /* for ETWS and for CMAS, since SIB1 last listed none of their SIBs */
    struct payload unpaged[MAX_UNHEARD];
    size_t unpaged_count;
};

static const struct {
    const char *key, *why;
} fates[FATES] = {
    [SIB_NOT_LISTED] = {"sib_not_listed",
                        "SIB not listed: the SIB1 that followed the paging had no warning SIB of that kind"},
    [SEGMENTS_MISSING] = {"segments_missing",
                          "segments missing: the SIB left SIB1 before a whole message had come"},
    [WINDOW_MOVED] = {"window_moved", "window moved: the SIB changed its place in SIB1 while they listened"},
    [NO_SIB1] = {"no_sib1", "no SIB1 in the capture, so they cannot know where to listen; capture at the UE"},
    [CUT_SHORT] = {"cut_short", NULL},
};

/* A warning that is on air counts as unpaged until phones are woken for its kind. */
static void note_on_air(struct replay *replay, const struct payload *payload)
{
    for (size_t i = 0; i < replay->unpaged_count; i++)
        if (replay->unpaged[i].sib == payload->sib && warning_id_equal(replay->unpaged[i].id, payload->id))
            return;
    if (!replay->was_paged[payload->sib == SIB12] && replay->unpaged_count < MAX_UNHEARD)
        replay->unpaged[replay->unpaged_count++] = (struct payload){.id = payload->id, .sib = payload->sib};
}

static bool hear_paging(struct replay *replay, const struct captured *captured)
{
    bool wanted[2];
    rrc_decode_paging(captured->pdu, &wanted[false], &wanted[true]);
    for (size_t cmas = 0; cmas < 2; cmas++) {
        replay->was_paged[cmas] |= wanted[cmas];
        if (wanted[cmas] && !paged_wake(&replay->paged, cmas, captured->air_ms))
            return false;
    }
    if (wanted[false] || wanted[true])
        timeline_add(&replay->display->timeline, &(struct mark){replay->schedule.cell, LANE_PAGING,
                                                                captured->air_ms, .length = PAGING_MARK_MS});
    return true;
}

/* What a phone has logged, it heard in the right window. */
static void hear_sib1(struct replay *replay, bool untimed)
{
    struct si_window *windows = replay->schedule.windows;
    for (enum sib sib = 0; untimed && sib < SIB_COUNT; sib++)
        if (windows[sib].length_ms)
            windows[sib] = (struct si_window){0, SIB1_PERIOD_MS, SIB1_PERIOD_MS};
    paged_hear_sib1(&replay->paged, &replay->schedule);
    replay->was_paged[false] &= windows[SIB10].length_ms || windows[SIB11].length_ms;
    replay->was_paged[true] &= windows[SIB12].length_ms > 0;
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if (!windows[sib].length_ms)
            phone_sib_gone(&replay->shown, sib);
}

/* A phone that has one message goes on reading that SIB, so it hears the others that share it. */
static void hear_si(struct replay *replay, const struct captured *captured, const struct rrc_segment *segment)
{
    enum sib sib = segment->payload.sib;
    const struct si_window *window = &replay->schedule.windows[sib];
    if (paged_hear_si(&replay->paged, segment, captured->air_ms))
        replay->shown.reading_from[sib] = 1;
    note_on_air(replay, &segment->payload);
    timeline_add(&replay->display->timeline,
                 &(struct mark){replay->schedule.cell, LANE_SIB10 + sib, captured->air_ms, window->length_ms,
                                segment->payload.id, .segment = segment->number});
    if (si_window_is_open(window, captured->air_ms))
        display_hear_si(replay->display, &replay->shown, captured->pdu, replay->schedule.cell,
                        captured->air_ms);
}

static bool hear(struct replay *replay, const struct captured *captured)
{
    struct arena arena = {0};
    struct rrc_segment segment;
    if (captured->paging)
        return hear_paging(replay, captured);
    if (rrc_decode_sib1(captured->pdu, &replay->schedule))
        hear_sib1(replay, captured->untimed);
    else if (rrc_decode_sib(captured->pdu, &arena, &segment))
        hear_si(replay, captured, &segment);
    arena_free(&arena);
    return true;
}

static size_t explain_silence(struct replay *replay, size_t paged)
{
    size_t never_paged = 0;
    for (size_t i = 0; i < replay->unpaged_count; i++) {
        const struct payload *payload = &replay->unpaged[i];
        if (phone_has_had(&replay->shown, payload) || replay->was_paged[payload->sib == SIB12])
            continue;
        remark("never paged: %s was on SIB%u, and no phone was woken for it", warning_label(payload->id).text,
               sib_number(payload->sib));
        never_paged++;
    }
    if (!paged && !never_paged && !replay->paged.fates[CUT_SHORT])
        remark("never paged: the capture has no ETWS or CMAS indication");
    if (!replay->paged.has_sib1 && !paged)
        remark("no SIB1 in the capture; capture at the UE");
    for (enum fate fate = 0; fate < FATES; fate++) {
        size_t count = replay->paged.fates[fate];
        if (count && fates[fate].why)
            remark("%zu phone%s, the first paged at %.2f s, would stay silent: %s", count, plural(count),
                   (double)replay->paged.first_paged[fate] / 1000, fates[fate].why);
    }
    return never_paged;
}

/* Returns whether phones were paged, and all were served. */
static bool summarise(struct replay *replay)
{
    const size_t *counts = replay->paged.fates;
    size_t paged = 0;
    for (enum fate fate = 0; fate < CUT_SHORT; fate++)
        paged += counts[fate];
    size_t never_paged = explain_silence(replay, paged);
    json_t *summary = json_pack("{ss sI sI si sI}", "type", "summary", "paged", (json_int_t)paged, "served",
                                (json_int_t)counts[SERVED], "alerts", replay->display->alerts, "never_paged",
                                (json_int_t)never_paged);
    for (enum fate fate = SERVED + 1; fate < FATES; fate++)
        json_object_set_new(summary, fates[fate].key, json_integer((json_int_t)counts[fate]));
    if (replay->display->json)
        print_json_line(summary);
    else
        printf("%zu of %zu paged phone%s got a whole message.\n", counts[SERVED], paged, plural(paged));
    json_decref(summary);
    return paged && counts[SERVED] == paged && !never_paged;
}

int replay_run(const char *path, struct display *display, bool strict)
{
    struct replay replay = {.display = display};
    struct arena arena = {0};
    struct buffer pdus = {0};
    struct error error;
    FILE *file = fopen(strcmp(path, "-") ? path : "/dev/stdin", "rbe");
    bool played = (file ? capture_load(file, &arena, &pdus, &error)
                        : fail(&error, "cannot read it as a capture: %s", strerror(errno))) ||
                  fail_within(&error, "%s: ", path);
    for (size_t i = 0; played && !display->done && i < BUFFER_COUNT(&pdus, struct captured); i++)
        played = hear(&replay, &BUFFER_ITEMS(&pdus, struct captured)[i]) || fail_no_memory(&error);
    paged_finish(&replay.paged);
    bool served = played && summarise(&replay);
    phone_free(&replay.shown);
    buffer_free(&pdus);
    arena_free(&arena);
    if (!played)
        return complain(EXIT_FAILURE, "%s", error.text);
    return display_write_timeline(display) && (served || !strict) ? EXIT_SUCCESS : EXIT_FAILURE;
}
