/* This file decides which saved state pwsd resumes at start-up, and puts it into the warning table. */
#include "database.h"

#include "base/keymap.h"
#include "base/text.h"
#include "io/os/clock.h"
#include "io/os/log.h"

#include <stdlib.h>
#include <string.h>

#define LONG_AGO_MS SECONDS(1000LL * 86400) /* a downtime that is longer than any resume_within_s */

/*
 * The copy in shared memory is used if it is newer than the state file and belongs to that file. The copy
 * belongs to the file if the process that made the copy was saving to this file, or would have overwritten
 * this file with its first save. A copy is therefore ignored when someone has deleted the file or put another
 * in its place.
 */
struct resumption resume_choose(struct found *found, const struct memory_copy *copy)
{
    const struct run *file = &found->in_file.run;
    const struct run *held = &found->in_memory.run;
    bool is_same = file->database == held->database;
    bool is_parent = file->database == copy->parent || file->database == UNREAD_DATABASE ||
                     (copy->parent == UNREAD_DATABASE && file->database != NO_DATABASE);
    bool copy_descends = found->in_memory.whole && (is_same || is_parent);

    if (copy_descends && (!is_same || held->stamp > file->stamp))
        return (struct resumption){&found->in_memory, held->clean, false};
    /*
     * If the copy in shared memory belongs to this file and the file is at least as new, the file has every
     * Kill. RUN_MISSED_KILL in the lock file is then only left over from a crash, and is ignored.
     */
    return (struct resumption){&found->in_file, file->clean && found->status == RUN_STOPPED,
                               found->status == RUN_MISSED_KILL && !copy_descends};
}

void resume_list_cells(const struct changes *state, struct buffer *cells)
{
    struct keymap places = {0};
    for (size_t i = 0; i < ROW_COUNT(state, PARTS, struct saved_part) && places.count < MAX_CELLS; i++) {
        struct cell_spec cell = {.ecgi = ROWS(state, PARTS, struct saved_part)[i].ecgi, .tac_unknown = true};
        if (keymap_get(&places, key_number(cell.ecgi)) == KEYMAP_ABSENT && !cells->failed)
            cells->failed |= !keymap_put(&places, key_number(cell.ecgi), (uint32_t)places.count) ||
                             !buffer_append(cells, &cell, sizeof cell);
    }
    for (size_t i = 0; i < ROW_COUNT(state, AREAS, struct saved_area) && !cells->failed; i++) {
        const struct saved_area *row = &ROWS(state, AREAS, struct saved_area)[i];
        uint32_t at = keymap_get(&places, key_number(row->ecgi));
        struct cell_spec *cell = at == KEYMAP_ABSENT ? NULL : &BUFFER_ITEMS(cells, struct cell_spec)[at];
        if (!cell || cell->ecgi != row->ecgi || !row->stated || row->area.form != AREA_TAIS ||
            row->area.left_at != STILL_IN)
            continue;
        cell->stated =
            cell_add_plmn(cell, cell_tai_count(cell), key_plmn(row->area.key), &(struct error){""});
        cell->tac = key_number(row->area.key);
        cell->tac_unknown = false;
    }
    keymap_free(&places);
}

static bool is_of_this_boot(const struct run *run)
{
    return *run->boot_id && !strcmp(run->boot_id, boot_id().text);
}

/*
 * Returns the time since the state was saved, or LONG_AGO_MS if its warnings must not resume. Within one boot
 * it uses the time since boot, because the wall clock may have been set meanwhile.
 */
static msec downtime_of(struct resumption chosen)
{
    const struct run *run = &chosen.state->run;
    msec downtime =
        is_of_this_boot(run) ? GREATER(run->booted + boot_ms() - run->wall, 0) : wall_ms() - run->wall;
    if (chosen.state->lists[PARTS].size && chosen.missed_a_kill)
        log_error(
            "state: a Kill was acknowledged that never reached the file, so no saved warning can be trusted");
    else if (chosen.state->lists[PARTS].size && downtime < 0)
        log_warning("state: it was saved in the future, by this clock, so its age is not known");
    return chosen.missed_a_kill || downtime < 0 ? LONG_AGO_MS : LESSER(downtime, LONG_AGO_MS);
}

/*
 * Converts the saved times to this run's clock, and returns the rows in the form that table_restore takes.
 * Each warning's next broadcast stays due at the same real moment as before the restart. With --manual-clock
 * (where only `pwsctl advance` moves time), the downtime is left out, so the broadcast is as far away as it
 * was at the save.
 */
static struct saved_table rebase(struct resumption chosen, bool manual_clock, msec now, msec heartbeat_ms)
{
    struct changes *state = chosen.state;
    struct saved_part *parts = ROWS(state, PARTS, struct saved_part);
    msec last_alive = now - downtime_of(chosen);
    struct saved_table saved = {
        .contents = ROWS(state, CONTENTS, struct saved_content),
        .content_count = ROW_COUNT(state, CONTENTS, struct saved_content),
        .parts = parts,
        .part_count = ROW_COUNT(state, PARTS, struct saved_part),
        .areas = ROWS(state, AREAS, struct saved_area),
        .area_count = ROW_COUNT(state, AREAS, struct saved_area),
        .next_number = GREATER(state->run.next_number, 1),
        .clean = chosen.clean,
        .surely_dead = last_alive + (chosen.clean ? 0 : heartbeat_ms),
    };
    changes_link(state);
    if (saved.content_count)
        qsort(state->lists[CONTENTS].data, saved.content_count, sizeof *saved.contents, compare_keys);
    for (size_t i = 0; i < saved.part_count; i++) {
        parts[i].due += (manual_clock ? now : last_alive) - state->run.clock;
        if (parts[i].paused_since != NEVER)
            parts[i].paused_since += last_alive - state->run.clock;
    }
    return saved;
}

/* Logs each resumed warning that runs until killed, since its Kill may have come while pwsd was down. */
static void name_endless_warnings(const struct table *table)
{
    struct log_limit limit = {.burst = 200};
    for (const struct content *content = table_contents(table); content; content = LIST_NEXT(content, link))
        if (!content->count)
            log_limited(&limit, LEVEL_WARNING,
                        "state: %s resumes until it is killed; if the CBC stopped it meanwhile, use pwsctl "
                        "kill, or set radio.confirm_within_s",
                        warning_label(content->payload.id).text);
}

void resume_warnings(const struct store_setup *setup, struct resumption chosen, msec now, msec heartbeat_ms)
{
    struct saved_table saved = rebase(chosen, setup->manual_clock, now, heartbeat_ms);
    struct restored restored = table_restore(setup->table, &saved);
    if (restored.resumed)
        log_line(saved.clean ? LEVEL_INFO : LEVEL_WARNING,
                 "state: resuming %zu warning%s, counted cell by cell%s", restored.resumed,
                 plural(restored.resumed),
                 saved.clean ? "" : "; the last stop was unclean, so their counters are unknown");
    /*
     * With kills_wait_in_enb, the eNB keeps any Kill that arrives while pwsd is down. That does not help
     * after a reboot of the host, because the eNB was down too.
     */
    bool may_have_missed_kill = !setup->kills_wait_in_enb || !is_of_this_boot(&chosen.state->run);
    if (may_have_missed_kill && !table_settings(setup->table)->confirm_within_s)
        name_endless_warnings(setup->table);
    if (restored.stale)
        log_warning("state: discarded %zu that had been off the air for longer than radio.resume_within_s",
                    restored.stale);
    if (restored.unserved)
        log_warning("state: discarded %zu in cells that are no longer served", restored.unserved);
    if (restored.failed)
        log_error("state: could not resume %zu: out of memory, or too long for radio.si_size_bits",
                  restored.failed);
}
