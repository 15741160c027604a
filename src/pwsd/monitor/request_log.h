/* The request log reports each Write-Replace and Kill, with its outcome, to the log and `pwsctl watch`. */
#pragma once

#include "pwsd/s1/s1.h"
#include "watch.h"

struct request_log {
    const struct served *served;
    struct watch *watch;
};

/* Logs a Write-Replace request and its outcome. `peer` is the MME that sent it. */
void request_log_write(const struct request_log *log, struct peer *peer, const struct write_request *request,
                       const struct answer *answer);

/* Logs a Kill and its outcome. `peer` is NULL if it came from pwsctl, and `id` if it kills all warnings. */
void request_log_kill(const struct request_log *log, struct peer *peer, const struct warning_id *id,
                      const struct area *area, const struct answer *answer);
