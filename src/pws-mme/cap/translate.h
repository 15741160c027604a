/* A CBC's part: from a CAP alert to the writes and Kills that carry it. */
#pragma once

#include "cap.h"
#include "ledger.h"
#include "pws-mme/request/requests.h"

/* `options` are finished as KIND_ALERT. Adds to the requests, and brings the ledger up to date. */
bool cap_translate(const struct cap_alert *alert, const struct request *options, json_t *ledger,
                   struct requests *requests, struct error *error);
bool cap_translate_file(const char *path, const struct request *options, json_t *ledger,
                        struct requests *requests, struct error *error);

/* write.c: the write for one language, all but its serial number. */
bool cap_make_write(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    struct request *write, struct error *error);

/* write.c: the identifier of the first language. */
bool cap_identifier(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    uint32_t *id, struct error *error);
