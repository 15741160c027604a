/* What the files of the daemon share. */
#pragma once

#include "daemon.h"
#include "io/jsonl/server.h"

/* turn.c. The last two are the table's hook and the store's, and take the daemon. */
void turn_init(struct daemon *daemon);
void turn_observe(void *context, const struct event *event);
void turn_committed(void *context, uint64_t ticket);

/* procedures.c */
void rx_warning_request(void *context, struct peer *peer, const struct ap_message *request,
                        const struct ap_verdict *verdict);
void tx_due_reports(struct daemon *daemon);

/* narrate.c: the log's account of each request. */
void narrate_write(struct daemon *daemon, struct peer *peer, const struct write_request *request,
                   const struct answer *answer);
void narrate_kill(struct daemon *daemon, struct peer *peer, const struct warning_id *id,
                  const struct area *area, const struct answer *answer);

/* journal.c: the table's events, gathered across cells, for the log and for `pwsctl watch`. */
struct journal *journal_create(struct daemon *daemon);
void journal_observe(struct journal *journal, const struct event *event);
void journal_flush(struct journal *journal);

/* stats.c */
void stats_observe(struct daemon_stats *stats, const struct event *event);
void stats_render_metrics(void *context, struct buffer *page);
json_t *stats_json(const struct daemon *daemon);

/* views.c: the answers of the control socket, as JSON text. */
void view_warnings(const struct daemon *daemon, struct buffer *out);
void view_cells(const struct daemon *daemon, struct buffer *out);
void view_peers(const struct daemon *daemon, struct buffer *out);
void view_history(const struct daemon *daemon, struct buffer *out);
void view_results(struct cell_results results, struct buffer *out);

/* control.c. Each of these does nothing with a NULL control. */
enum wait { WAIT_FOR_DISK, WAIT_FOR_RELOAD, WAIT_FOR_ADVANCE };
struct control *control_create(struct daemon *daemon, const char *path, struct error *error);
void control_destroy(struct control *control);
void control_flush(struct control *control);
bool control_is_watched(const struct control *control);
void control_publish(struct control *control, json_t *event);
/* Answers the clients that wait for `number` or an earlier one. `failure` is NULL on success. */
void control_complete(struct control *control, enum wait wait, uint64_t number, const char *failure);

/* reload.c */
bool daemon_set_cells(struct daemon *daemon, const struct cell_specs *cells, struct error *error);
struct reloader *reloader_create(struct daemon *daemon);
void reloader_destroy(struct reloader *reloader);

/* advance.c: the manual clock. advancer_extend returns the time to which it will now run. */
struct advancer *advancer_create(struct daemon *daemon);
void advancer_destroy(struct advancer *advancer);
msec advancer_extend(struct advancer *advancer, msec by);
void advancer_run(struct advancer *advancer);
