/*
 * This file gives the PDUs of a capture to simulated phones. One phone receives every Paging message, and its
 * alerts are printed. In addition, paged.c simulates one new phone for each warning indication in the paging.
 * The summary at the end says how many of those phones got a whole message.
 */
#include "replay.h"

#include "base/text.h"
#include "io/os/log.h"
#include "pdus.h"
#include "source.h"
#include "verdict.h"

#include <signal.h>
#include <stdlib.h>

#define MAX_UNPAGED 64    /* the most warnings that are remembered as broadcast without paging */
#define PAGING_MARK_MS 10 /* the width of a paging occasion in the timeline */

struct replay {
    const struct replay_options *options;
    struct display *display;
    struct pdu_reader reader;
    struct paged paged; /* paged.sib1 is the latest SIB1 of the serving cell */
    struct phone phone;
    struct received received;
    msec now; /* the air time of the PDU that is being played */

    /*
     * For ETWS and for CMAS, whether paging has had that indication. A SIB1 that lists no warning SIB of that
     * kind resets the entry to false.
     */
    bool was_paged[INDICATION_KINDS];
    struct payload
        unpaged[MAX_UNPAGED]; /* the SIBs and warnings that were on air while was_paged was false */
    size_t unpaged_count;

    bool has_warning;      /* a whole message has arrived; with --id, one of that warning */
    bool noted_other_cell; /* the note about a second cell has been printed */
    bool has_caught_up;    /* with --follow: the end of the file has been reached once */
    bool is_out_of_memory;
};

static volatile sig_atomic_t stop_requested;

static bool is_in_span(const struct replay *replay)
{
    return replay->now >= replay->options->since && replay->now <= replay->options->until;
}

static void add_mark(struct replay *replay, struct mark mark)
{
    mark.cell = replay->paged.sib1.cell;
    mark.start = replay->now;
    if (is_in_span(replay))
        display_mark(replay->display, &mark);
}

static void hear_paging(struct replay *replay, const struct captured *captured)
{
    bool has[INDICATION_KINDS];
    rrc_decode_paging(captured->pdu, &has[ETWS_INDICATION], &has[CMAS_INDICATION]);
    for (enum indication indication = 0; indication < INDICATION_KINDS; indication++) {
        struct page page = {indication, replay->now, captured->untimed};
        if (!has[indication])
            continue;
        replay->was_paged[indication] = true;
        phone_hear_paging(&replay->phone, indication, page_sib1_due_at(page));
        replay->is_out_of_memory |= is_in_span(replay) && !paged_wake(&replay->paged, page);
    }
    if (has[ETWS_INDICATION] || has[CMAS_INDICATION])
        add_mark(replay, (struct mark){.lane = LANE_PAGING, .length = PAGING_MARK_MS});
}

static bool lists(const struct sib1_schedule *sib1, enum indication indication)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if (indication_for(sib) == indication && sib1->windows[sib].length_ms)
            return true;
    return false;
}

/*
 * Decides whether a SIB1 of another cell means that the phone which logged the capture has moved there. Such
 * a log also has the SIB1 of neighbour cells that the phone did not select. The other cell becomes the
 * serving cell if it lists a warning SIB, unless simulated phones are still collecting a message in the
 * present cell.
 */
static bool moves_to(struct replay *replay, const struct sib1_schedule *sib1)
{
    if (!replay->noted_other_cell)
        remark(
            "the capture has SIB1 of at least two cells, 0x%x and 0x%x; only the serving cell's SIB1 is used "
            "to judge a warning",
            replay->paged.sib1.cell, sib1->cell);
    replay->noted_other_cell = true;
    return (lists(sib1, ETWS_INDICATION) || lists(sib1, CMAS_INDICATION)) &&
           !paged_is_collecting(&replay->paged);
}

static void hear_sib1(struct replay *replay, struct sib1_schedule *sib1, bool untimed)
{
    /*
     * A phone's GSMTAP log has no subframe numbers, so SI windows cannot be checked. The phone logged each
     * SIB, so it received each in its window.
     */
    for (enum sib sib = 0; untimed && sib < SIB_COUNT; sib++)
        if (sib1->windows[sib].length_ms)
            sib1->windows[sib] = WINDOW_ALWAYS_OPEN;
    bool is_other_cell = replay->paged.has_sib1 && sib1->cell != replay->paged.sib1.cell;
    if (is_other_cell && !moves_to(replay, sib1))
        return;
    if (is_other_cell || !replay->paged.has_sib1)
        phone_enter_cell(&replay->phone, sib1);
    else
        phone_hear_sib1(&replay->phone, sib1);
    received_note_sib1(&replay->received, sib1);
    paged_hear_sib1(&replay->paged, sib1);
    for (enum indication indication = 0; indication < INDICATION_KINDS; indication++)
        replay->was_paged[indication] &= lists(sib1, indication);
}

static void on_message(void *context, const struct payload *message)
{
    struct replay *replay = context;
    if (!filter_admits(&replay->options->only, message->id) || replay->now < replay->options->since)
        return;
    replay->has_warning = true;
    if (!is_in_span(replay) || replay->display->done)
        return;
    if (!replay->was_paged[indication_for(message->sib)] && !received_has(&replay->received, message))
        advise("no page was seen for %s; the phone read SIB%u because SIB1 listed it on entering the cell",
               warning_label(message->id).text, sib_number(message->sib));
    display_message(replay->display, &replay->received, message, replay->paged.sib1.cell, replay->now);
}

static void note_if_unpaged(struct replay *replay, const struct payload *heard)
{
    if (replay->was_paged[indication_for(heard->sib)] || !is_in_span(replay) ||
        !filter_admits(&replay->options->only, heard->id))
        return;
    for (size_t i = 0; i < replay->unpaged_count; i++)
        if (replay->unpaged[i].sib == heard->sib && warning_id_equal(replay->unpaged[i].id, heard->id))
            return;
    if (replay->unpaged_count < MAX_UNPAGED)
        replay->unpaged[replay->unpaged_count++] = (struct payload){.id = heard->id, .sib = heard->sib};
}

/*
 * replay->unpaged lists the warnings that were broadcast without paging. This removes those that are still on
 * air and for which paging has now been seen, because an eNB may send a warning's first segment before its
 * first Paging message.
 */
static void forget_paged(struct replay *replay)
{
    size_t kept = 0;
    for (size_t i = 0; i < replay->unpaged_count; i++) {
        const struct payload *warning = &replay->unpaged[i];
        const struct listing_history *history = &replay->paged.history[warning->sib];
        bool is_on_air = history->has_carried && warning_id_equal(history->last_id, warning->id);
        if (!is_on_air || !replay->was_paged[indication_for(warning->sib)])
            replay->unpaged[kept++] = *warning;
    }
    replay->unpaged_count = kept;
}

static void hear_segment(struct replay *replay, const struct rrc_segment *segment)
{
    const struct payload *heard = &segment->payload;
    paged_hear_segment(&replay->paged, segment, replay->now);
    note_if_unpaged(replay, heard);
    add_mark(replay, (struct mark){.lane = LANE_SIB10 + heard->sib,
                                   .length = replay->paged.sib1.windows[heard->sib].length_ms,
                                   .id = heard->id,
                                   .segment = segment->number});
    phone_hear_segment(&replay->phone, &replay->paged.sib1, segment, replay->now, on_message, replay);
}

static void hear_system_information(struct replay *replay, struct bytes pdu)
{
    struct arena arena = {0};
    struct rrc_si_message message;
    rrc_decode_si_message(pdu, &arena, &message);
    for (size_t i = 0; i < message.count; i++)
        hear_segment(replay, &message.segments[i]);
    if (message.has_unread_sibs)
        paged_hear_unreadable(&replay->paged, replay->now);
    arena_free(&arena);
}

static bool play(void *owner, const struct captured *captured)
{
    struct replay *replay = owner;
    struct sib1_schedule sib1;
    replay->now = captured->air_ms;
    if (captured->paging)
        hear_paging(replay, captured);
    else if (rrc_decode_sib1(captured->pdu, &sib1))
        hear_sib1(replay, &sib1, captured->untimed);
    else
        hear_system_information(replay, captured->pdu);
    forget_paged(replay);
    return !replay->display->done && !replay->is_out_of_memory && !stop_requested;
}

/*
 * Names on standard error each warning that was broadcast without paging, and that the phone did not receive.
 * Returns how many there are.
 */
static size_t report_never_paged(const struct replay *replay)
{
    size_t count = 0;
    for (const struct payload *warning = replay->unpaged; warning < replay->unpaged + replay->unpaged_count;
         warning++) {
        if (received_has(&replay->received, warning))
            continue;
        remark("never paged: %s was on SIB%u, and no phone was woken for it", warning_label(warning->id).text,
               sib_number(warning->sib));
        count++;
    }
    return count;
}

/*
 * Called while the capture has nothing to read. Returns false to stop reading. With --follow, the first call
 * prints "following PATH". `pws-mme run --handset` waits for that line, which means that the alerts already
 * in the file have been read.
 */
static bool on_idle(void *owner)
{
    struct replay *replay = owner;
    pdus_release_waiting(&replay->reader);
    if (replay->options->follow && !replay->has_caught_up)
        remark("following %s", replay->options->path);
    replay->has_caught_up = true;
    return !replay->reader.stopped && !stop_requested;
}

static void on_stop_signal(int number)
{
    stop_requested = true;
}

static bool play_all(struct replay *replay, struct error *error)
{
    const struct replay_options *options = replay->options;
    struct source source = {options->path, options->follow, on_idle, .owner = replay};
    if (options->follow &&
        (signal(SIGINT, on_stop_signal) == SIG_ERR || signal(SIGTERM, on_stop_signal) == SIG_ERR))
        return fail(error, "cannot catch signals");
    do {
        FILE *file = source_open(&source, error);
        if (!file)
            return false;
        /* A followed file may still be empty when we stop, or when its writer replaces it. */
        if (!pdus_read(&replay->reader, file, error) && (source.offset || !options->follow))
            return false;
        if (source.was_rewritten)
            remark("%s has been written anew; reading it from its start", options->path);
    } while (source.was_rewritten && !replay->reader.stopped);
    return !replay->is_out_of_memory || fail_no_memory(error);
}

int replay_run(const struct replay_options *options, struct display *display)
{
    struct replay replay = {options, display, {.take = play, .owner = &replay}, .paged.only = options->only};
    struct error error;
    bool played = play_all(&replay, &error);
    paged_finish(&replay.paged, replay.now);
    bool served =
        played && verdict_print(&replay.paged,
                                (struct findings){report_never_paged(&replay),
                                                  options->only.by_message_id && !replay.has_warning},
                                display);
    phone_free(&replay.phone);
    received_free(&replay.received);
    if (!played)
        return complain(EXIT_FAILURE, "%s: %s", options->path, error.text);
    size_t cut_short = replay.paged.fates[CUT_SHORT];
    if (options->strict && cut_short && !replay.paged.fates[SERVED])
        remark("no phone was served, and the capture ended while %zu phone%s still listened", cut_short,
               plural(cut_short));
    return display_write_timeline(display) && (served || !options->strict) ? EXIT_SUCCESS : EXIT_FAILURE;
}
