/* This header declares the verbs (subcommands) of pws-mme, and the input that they take. */
#pragma once

#include "alerts/command.h"
#include "enbs.h"
#include "pws-mme/request/requests.h"
#include "pws-mme/scenario/scenario.h"

#include <jansson.h>

/* Everything that the command line asked for. */
struct invocation {
    struct enbs enbs;
    struct request request;     /* the request flags as they were given */
    struct requests requests;   /* the requests to send, in order */
    struct alert_command alert; /* the CAP messages and their state file; zeroed unless the verb is alert */
    bool is_update;             /* the verb is update: write a warning's next version, and kill the old one */
    bool strict;                /* --strict: fail if no cell took a request, or a step was skipped */
    size_t enb_count;           /* how many eNBs to wait for */
    double join_s;              /* seconds to wait for the eNBs to complete S1 Setup */
    double timeout_s;           /* seconds to wait for each response */
    /*
     * Seconds to stay connected after the responses, to print status reports and indications. Negative if the
     * user has asked for neither.
     */
    double wait_s;
    bool json;

    /* These members are for the verb run, which takes an eNB through YAML scenarios. */
    struct scenario *scenarios;
    size_t scenario_count;
    struct area served[AREA_FORMS]; /* what --cell, --tai and --eai say that the eNB serves */
    const char *junit, *advance, *operate, *handset; /* the values of the flags with these names, or NULL */
    bool fail_fast;

    /* These members are for SBc-AP. An address that was not given has a count of 0. */
    bool as_cbc;         /* --as-cbc was given */
    struct endpoint sbc; /* where to listen: serve's --sbc, or --listen with --as-cbc */
    struct remote cbc;   /* the CBC that serve connects to */
    struct remote mme;   /* the MME that --as-cbc connects to */
};

/* Every verb reports its own errors on standard error, and returns the program's exit status. */

/*
 * Runs write, update, alert, kill, query or send: sends the requests to each eNB, and prints the responses.
 */
int verb_send(struct invocation *invocation);

/*
 * Runs write, update, alert or kill with --as-cbc: sends the requests to an MME, and prints what it answers.
 */
int verb_send_as_cbc(struct invocation *invocation);

/* Prints the requests and sends nothing, for --dry-run and --check. It does not need a transport. */
int verb_print(struct invocation *invocation);

/* Runs the scenarios, and reports each step's result. */
int verb_run(struct invocation *invocation);

/* Acts as an MME between CBCs and eNBs, until SIGINT or SIGTERM arrives. */
int verb_serve(struct invocation *invocation);
