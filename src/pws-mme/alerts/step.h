/*
 * This header declares the way from CAP files to S1AP requests. The intake_ functions add the messages of the
 * files to those that are known. step_plan then lists the writes and Kills that make an eNB hold exactly the
 * warnings that should be on air.
 */
#pragma once

#include "model.h"
#include "pws-mme/request/requests.h"

/*
 * The working state while one command's CAP files are added to the known messages. The caller sets `alerts`,
 * `options`, `remembers` and `requests`.
 */
struct intake {
    struct alerts *alerts;
    const struct request *options; /* the command's flags, after request_finish with KIND_ALERT */
    struct moment moment;
    bool remembers;            /* there is a state file, so a Cancel can be kept until its alert arrives */
    struct requests *requests; /* receives the Kills for a Cancel that is sent with --id and --serial */
    bool refused;           /* some file, message or language was refused, and the user has been told why */
    struct buffer arrivals; /* the messages that were read, for intake_finish to report on */
};

/*
 * Sets intake->moment, the time against which expiries are judged, from the wall clock or from --now. Fails
 * if --now or --period is not valid.
 */
bool intake_begin(struct intake *intake, struct error *error);

/*
 * Adds the messages of one CAP file; the path "-" means standard input. A fault is printed and sets
 * `refused`, and is not returned, so that one bad file does not stop the others.
 */
void intake_take(struct intake *intake, const char *path);

/* Does what intake_take does, for a file that is in memory. It may change `text`. */
void intake_take_text(struct intake *intake, const char *name, struct buffer *text);

/* Marks the message IDENTIFIER or SENDER,IDENTIFIER as withdrawn. Fails unless exactly one matches. */
bool intake_withdraw(struct intake *intake, const char *identifier, struct error *error);

/*
 * Decides which warnings should be on air, gives them serial numbers, and prints a line for each message
 * whose outcome the user might not expect. Fails if memory runs out.
 */
bool intake_finish(struct intake *intake, struct error *error);

/*
 * Which requests step_plan makes. A chain is an alert with its Updates and Cancels. It is new if this command
 * read or withdrew one of its messages.
 */
enum reach {
    NEW_CHAINS, /* writes and Kills for the new chains only */
    ALL_WRITES, /* writes for all chains, and Kills for the new chains only */
    /* All Kills, and writes only for the warnings that this command has read or has given a serial number. */
    FRESH_WRITES,
    ALL_CHAINS, /* writes and Kills for all chains */
};

/*
 * Appends a write for each warning that should be on air and has broadcasts still due, and a Kill for each
 * ended warning that has a serial number. The alerts that this command read, updated or withdrew come first.
 * Call alerts_decide and alerts_give_serials first. Fails if memory runs out.
 */
bool step_plan(const struct alerts *alerts, struct moment moment, enum reach reach, struct requests *requests,
               struct error *error);

/*
 * Returns whether a warning that step_plan could have written again at the time `planned` is, at `now`, too
 * near its expiry for that. The requests must then be made again.
 */
bool step_is_outdated(const struct alerts *alerts, struct moment planned, struct moment now);
