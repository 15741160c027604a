/*
 * This header declares the functions that turn CAP files into S1AP requests. The intake_ functions add the
 * files' messages to the CAP messages that are already known. step_plan then lists the writes and Kills that
 * make an eNB hold exactly the warnings that should be on air.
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
    bool remembers;            /* --state was given, so a Cancel can be kept until its alert arrives */
    struct requests *requests; /* receives the Kills for a Cancel that is sent with --id and --serial */
    bool refused;           /* some file, message or language was refused, and the user has been told why */
    struct buffer arrivals; /* a struct arrival for each message read, for intake_finish to report on */
};

/*
 * Sets intake->moment, the time against which expiries are judged, from the wall clock or from --now. Fails
 * if --now or --period is not valid.
 */
bool intake_begin(struct intake *intake, struct error *error);

/*
 * Adds the messages of one CAP file to intake->alerts. The path "-" means standard input. An error is printed
 * and sets intake->refused. It is not returned, so that one bad file does not stop the others.
 */
void intake_take(struct intake *intake, const char *path);

/* Does what intake_take does, for a file that is in memory. It may change `text`. */
void intake_take_text(struct intake *intake, const char *name, struct buffer *text);

/*
 * Implements --withdraw: marks a known CAP message as withdrawn, which ends its alert. `identifier` is
 * "IDENTIFIER" or "SENDER,IDENTIFIER". Fails unless exactly one message matches.
 */
bool intake_withdraw(struct intake *intake, const char *identifier, struct error *error);

/*
 * Decides which warnings should be on air, gives them serial numbers, and prints a line for each message
 * whose outcome the user might not expect. Fails if memory runs out.
 */
bool intake_finish(struct intake *intake, struct error *error);

/*
 * Selects which requests step_plan makes. A chain is a CAP alert with its Updates and Cancels. A chain is new
 * if this run of pws-mme read or withdrew one of its messages.
 */
enum reach {
    NEW_CHAINS, /* writes and Kills for the new chains only */
    ALL_WRITES, /* writes for all chains, and Kills for the new chains only */
    /*
     * Kills for all chains, but writes only for the warnings whose CAP file this run has read, or whose
     * serial number it has chosen.
     */
    FRESH_WRITES,
    ALL_CHAINS, /* writes and Kills for all chains */
};

/*
 * Appends to `requests` a write for each warning that should be on air and is not too near its expiry, and a
 * Kill for each warning that has a serial number but should no longer be on air. `reach` may limit these to
 * some of the alerts. The alerts that this run of pws-mme read, updated or withdrew come first. Call
 * alerts_decide and alerts_give_serials first. Fails if memory runs out.
 */
bool step_plan(const struct alerts *alerts, struct moment moment, enum reach reach, struct requests *requests,
               struct error *error);

/*
 * Returns whether the requests that step_plan made at the time `planned` must be made again at the time
 * `now`. That is so if a warning from an earlier run has meanwhile come too near its expiry to be written. An
 * eNB may already have finished with such a warning, and would broadcast it again as a new one.
 */
bool step_is_outdated(const struct alerts *alerts, struct moment planned, struct moment now);
