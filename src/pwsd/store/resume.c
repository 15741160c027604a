/* Putting what was read back into the table, on this run's clock, and telling the log what became of it. */
#include "database.h"

#include "base/keymap.h"
#include "base/text.h"
#include "io/os/log.h"

#define LONG_AGO_MS SECONDS(1000LL * 86400) /* past any resume_within_s */

struct area resume_cells(struct loaded *loaded)
{
    const struct saved_part *parts = BUFFER_ITEMS(&loaded->parts, struct saved_part);
    size_t count = BUFFER_COUNT(&loaded->parts, struct saved_part);
    uint64_t *ecgis = arena_array(&loaded->arena, LESSER(count, MAX_CELLS), sizeof *ecgis);
    struct area cells = {AREA_CELLS, 0, ecgis};
    struct keymap seen = {0};
    for (size_t i = 0; ecgis && i < count && cells.count < MAX_CELLS; i++)
        if (keymap_get(&seen, key_number(parts[i].ecgi)) == KEYMAP_ABSENT &&
            keymap_put(&seen, key_number(parts[i].ecgi), 0))
            ecgis[cells.count++] = parts[i].ecgi;
    keymap_free(&seen);
    return cells;
}

static msec downtime_of(const struct loaded *loaded)
{
    msec downtime = boot_downtime(&loaded->run);
    if (loaded->parts.size && loaded->lacks_a_kill)
        log_error(
            "state: a Kill was acknowledged that never reached the file, so no saved warning can be trusted");
    else if (loaded->parts.size && downtime == NEVER)
        log_warning("state: it was saved in the future, by this clock, so its age is not known");
    return loaded->lacks_a_kill ? LONG_AGO_MS : LESSER(downtime, LONG_AGO_MS);
}

/* The manual clock stands still while we are down. */
static struct saved_table rebase(struct loaded *loaded, bool manual_clock, msec now, msec heartbeat_ms)
{
    struct saved_part *parts = BUFFER_ITEMS(&loaded->parts, struct saved_part);
    msec last_alive = now - downtime_of(loaded);
    struct saved_table saved = {
        .contents = BUFFER_ITEMS(&loaded->contents, struct saved_content),
        .content_count = BUFFER_COUNT(&loaded->contents, struct saved_content),
        .parts = parts,
        .part_count = BUFFER_COUNT(&loaded->parts, struct saved_part),
        .next_number = loaded->run.next_number,
        .clean = loaded->run.clean,
        .surely_dead = last_alive + (loaded->run.clean ? 0 : heartbeat_ms),
    };
    for (size_t i = 0; i < saved.part_count; i++) {
        parts[i].due += (manual_clock ? now : last_alive) - loaded->run.clock;
        if (parts[i].paused_since != NEVER)
            parts[i].paused_since += last_alive - loaded->run.clock;
    }
    return saved;
}

/* A Kill that was sent while we were down is missed, and nothing else would end these. */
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

void resume_warnings(const struct store_setup *setup, struct loaded *loaded, msec now, msec heartbeat_ms)
{
    for (size_t i = 0; i < BUFFER_COUNT(&loaded->history, struct history_row); i++)
        history_add(setup->history, &BUFFER_ITEMS(&loaded->history, struct history_row)[i]);
    struct saved_table saved = rebase(loaded, setup->manual_clock, now, heartbeat_ms);
    struct restored restored = table_restore(setup->table, &saved);
    if (restored.resumed)
        log_line(saved.clean ? LEVEL_INFO : LEVEL_WARNING,
                 "state: resuming %zu warning%s, counted cell by cell%s", restored.resumed,
                 plural(restored.resumed),
                 saved.clean ? "" : "; the last stop was unclean, so their counters are unknown");
    if (!table_settings(setup->table)->confirm_within_s)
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
