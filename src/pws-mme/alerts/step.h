/* From CAP files to the requests that bring eNBs in line with them. */
#pragma once

#include "model.h"
#include "pws-mme/request/requests.h"

/* What a file came to. What is refused has been said why, and does not stop the others. */
struct intake {
    struct alerts *alerts;
    const struct request *options; /* finished as KIND_ALERT */
    struct moment moment;
    bool remembers; /* there is a state, so that a message may wait for the one that it names */
    struct requests *requests;
    bool refused;
    struct buffer arrivals;
};

/* intake.c. Beginning reads --now. Taking adds a file's messages. Finishing decides, and says what came of
 * each. */
bool intake_begin(struct intake *intake, struct error *error);
void intake_take(struct intake *intake, const char *path);
void intake_take_text(struct intake *intake, const char *name, struct buffer *text);
bool intake_withdraw(struct intake *intake, const char *identifier, struct error *error);
bool intake_finish(struct intake *intake, struct error *error);

/* step.c. After alerts_decide and alerts_give_serials. The newest chains come first. */
enum reach { NEW_CHAINS, ALL_WRITES, ALL_CHAINS }; /* ALL_WRITES kills only in the new chains */
bool step_plan(const struct alerts *alerts, struct moment moment, enum reach reach, struct requests *requests,
               struct error *error);
