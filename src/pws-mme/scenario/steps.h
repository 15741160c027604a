/*
 * This header declares how one step of a scenario is carried out, and the state that the steps of a run
 * share.
 */
#pragma once

#include "handset_process.h"
#include "pws-mme/verbs.h"
#include "run_clock.h"
#include "shows.h"
#include "tested_enb.h"

struct runner {
    const struct invocation *invocation;
    struct tested_enb *tested; /* the eNB on which the scenarios are now running */
    struct run_clock clock;
    struct handset_process handset;
    struct shows_check shows;
    msec last_alert_at;   /* when the --handset command last printed an alert, on the monotonic clock */
    struct arena scratch; /* holds one request's PDU and the eNB's answer; reset after each request */
};

/* Carries out the step's action on runner->tested, and checks what the step expects. */
struct outcome step_run(struct runner *runner, const struct step *step);

/*
 * If the step is a Kill, sends it without checking its `expect`. This is for a step that is otherwise
 * skipped, so that the scenario leaves no warning on air.
 */
void step_run_if_kill(struct runner *runner, const struct step *step);
