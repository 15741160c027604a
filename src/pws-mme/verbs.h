/* What pws-mme was asked to do, and the verbs that do it. Each returns the exit status. */
#pragma once

#include "alerts/command.h"
#include "enbs.h"
#include "pws-mme/request/requests.h"
#include "pws-mme/scenario/scenario.h"

#include <jansson.h>

struct invocation {
    struct enbs enbs;
    struct request request; /* the options */
    struct requests requests;
    struct alert_command alert;
    bool is_update, strict;
    size_t enb_count; /* to wait for */
    double join_s, timeout_s;
    double wait_s; /* how long to stay for reports and indications; negative if not given */
    bool json;
    /* run */
    struct scenario *scenarios;
    size_t scenario_count;
    struct area served[AREA_FORMS];
    const char *junit, *advance, *operate;
    /* serve */
    struct endpoint sbc; /* with no address, serve does not listen */
    struct remote cbc;   /* with no host, it does not connect */
};

int verb_send(struct invocation *invocation);
int verb_print(struct invocation *invocation); /* in its place with --dry-run; needs no transport */
int verb_run(struct invocation *invocation);
int verb_serve(struct invocation *invocation);
