/* This header declares the translation of a CAP alert into cell broadcast warnings, as a CBC would do it. */
#pragma once

#include "cap.h"
#include "pws-mme/alerts/model.h"
#include "pws-mme/request/request.h"

enum translated {
    TRANSLATED,
    /*
     * The alert, or some of its <info> blocks, was refused. The message was still made, with its references
     * and the warnings of any other blocks.
     */
    REFUSED_IN_PART,
    UNUSABLE, /* no message was made, and the caller has nothing to free */
};

/*
 * Makes `message` from an alert and from the command's flags in `options`. For each part of the alert that
 * will not be sent, it prints a line that begins with `name` and gives the reason.
 */
enum translated cap_translate(const struct cap_alert *alert, const struct request *options,
                              struct moment moment, const char *name, struct message *message);

/* Fails if <sent>, or a block's <effective> or <expires>, is on a day that the calendar does not have. */
bool cap_check_dates(const struct cap_alert *alert, struct error *error);

/* Prints a note if <sent> cannot be read, or if <sent> or <effective> is suspiciously far after `now`. */
void cap_note_times(const struct cap_alert *alert, int64_t now, const char *name);

/* Reads a time with its zone, such as 2026-12-21T10:00:00+01:00. A failure leaves `seconds` unchanged. */
bool cap_parse_time(const char *text, int64_t *seconds, struct error *error);

/*
 * Appends a struct reference for each SENDER,IDENTIFIER,SENT in the text of <references>. The sender and the
 * time may be missing. Fails if there are more than CAP_MAX_REFERENCES, or if memory runs out.
 */
bool cap_parse_references(const char *text, struct arena *arena, struct buffer *references,
                          struct error *error);

/*
 * Chooses the Message Identifier for an <info> block, as if the block were in the country's main language.
 * Fails if neither the file nor the flags give one, or if --id would make a test look like a real alert.
 */
bool cap_identifier(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    uint32_t *id, struct error *error);

/*
 * For two <info> blocks that are merged into one warning, returns whether `block` and not `other` should
 * decide the Message Identifier. A test wins over a real alert. Next, if the two have the same area, a block
 * that states its class of alert wins over one that does not. The class is stated by the US parameter
 * WEAHandling, or by an event code such as CAE (child abduction). Otherwise the more severe block wins.
 */
bool cap_outranks(const struct cap_alert *alert, const struct cap_info *block, const struct cap_info *other);

/*
 * Returns whether the CAP file marks an <info> block as a test or an exercise. If `info` is NULL, only the
 * alert's <status> is examined.
 */
bool cap_is_test(const struct cap_alert *alert, const struct cap_info *info);

/*
 * Fills in a warning's text, shapes, cells and repetition from an <info> block and the command's flags. The
 * caller has set warning->expires from the CAP file. With --count, the function makes the expiry earlier if
 * that many periods end sooner. Fails if the text or the shapes cannot be encoded. Each note that it prints
 * begins with `name`.
 */
bool cap_make_warning(const struct cap_info *info, const struct request *options, int64_t now,
                      const char *name, struct planned *warning, struct error *error);
