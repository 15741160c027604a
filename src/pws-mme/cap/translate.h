/* A CBC's part: from a CAP alert and the flags to the warnings that carry it. */
#pragma once

#include "cap.h"
#include "pws-mme/alerts/model.h"
#include "pws-mme/request/request.h"

enum translated {
    TRANSLATED,
    REFUSED_IN_PART, /* or in whole; the message is kept all the same, since it passes ancestry on */
    UNUSABLE,
};

/* `options` are finished as KIND_ALERT. Whatever is not sent gets a line, which begins with `name`. */
enum translated cap_translate(const struct cap_alert *alert, const struct request *options,
                              struct moment moment, const char *name, struct message *message);

/* references.c. A time is as 2026-12-21T10:00:00+01:00, or with Z. */
bool cap_parse_time(const char *text, int64_t *seconds, struct error *error);
bool cap_parse_references(const char *text, struct arena *arena, struct buffer *references,
                          struct error *error);

/* identifier.c: that of the main language. */
bool cap_identifier(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    uint32_t *id, struct error *error);
bool cap_is_test(const struct cap_alert *alert, const struct cap_info *info /* or NULL */);

/* warning.c: its text, shapes, area and repetition. Its expiry is set already. */
bool cap_make_warning(const struct cap_info *info, const struct request *options, int64_t now,
                      const char *name, struct planned *warning, struct error *error);
