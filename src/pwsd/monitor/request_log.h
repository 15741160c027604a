/* The log's account of each request. A NULL peer is the operator. */
#pragma once

#include "pwsd/s1/s1.h"
#include "watch.h"

struct request_log {
    const struct served *served;
    struct watch *watch;
};

void request_log_write(const struct request_log *log, struct peer *peer, const struct write_request *request,
                       const struct answer *answer);
void request_log_kill(const struct request_log *log, struct peer *peer, const struct warning_id *id,
                      const struct area *area, const struct answer *answer);
