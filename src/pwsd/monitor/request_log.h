/* The request log reports each Write-Replace and Kill request, and its outcome, to the log and to watchers.
 */
#pragma once

#include "pwsd/s1/s1.h"
#include "watch.h"

struct request_log {
    const struct served *served;
    struct watch *watch;
};

/* Each reports a request that the table has answered. `peer` is the MME, or NULL for a request from pwsctl.
 */
void request_log_write(const struct request_log *log, struct peer *peer, const struct write_request *request,
                       const struct answer *answer);

/* `id` is NULL for a Kill of all warnings. */
void request_log_kill(const struct request_log *log, struct peer *peer, const struct warning_id *id,
                      const struct area *area, const struct answer *answer);
