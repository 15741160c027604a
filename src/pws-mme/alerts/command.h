/*
 * This header declares the verb alert. The state file is locked while requests that follow from it are being
 * sent, so that one command cannot write a warning that another has just killed.
 */
#pragma once

#include "step.h"

/* A zeroed struct stands for any other verb, and then locking and unlocking do nothing. */
struct alert_command {
    struct alerts alerts;
    struct intake intake;
    bool is_locked;
    int lock; /* the descriptor from state_lock, while is_locked */
    /*
     * This command or an earlier one could not save the state, which may therefore lack a Cancel. The command
     * writes only the warnings of its own files, and its exit status is 1.
     */
    bool unsaved;
    size_t kills_by_flags; /* how many requests at the start of the list come from --id and --serial */
    uint64_t digest;       /* a hash of the state from which the requests were made */
};

/*
 * Reads the state and the CAP files, and appends the requests to send. Unless it is a dry run, it also saves
 * the state and leaves it locked. Fails for bad usage or an unreadable state. A refused file or a failed save
 * is no failure here: it is printed, and sets intake.refused or `unsaved`.
 */
bool alert_command_begin(struct alert_command *command, const struct request *options, char **paths,
                         size_t count, bool dry_run, struct requests *requests, struct error *error);

/*
 * Waits for the state's lock. If another command has changed the state since it was unlocked, or it has
 * become too late for one of the writes, the list of requests is made again. So no index into the list may be
 * in use. Fails if the state cannot be read.
 */
bool alert_command_lock(struct alert_command *command, struct error *error);
void alert_command_unlock(struct alert_command *command);
void alert_command_free(struct alert_command *command);
