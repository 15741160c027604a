/* The verb alert. Its state is locked whenever an eNB is being told what follows from it. */
#pragma once

#include "step.h"

/* Zeroed, it is no such command, and locking and unlocking do nothing. */
struct alert_command {
    struct alerts alerts;
    struct intake intake;
    bool is_locked, unsaved;
    int lock;
    uint64_t digest; /* of the state that the requests follow from */
};

/* Reads the state and the files, saves the state unless it is a dry run, and adds the requests. */
bool alert_command_begin(struct alert_command *command, const struct request *options, char **paths,
                         size_t count, bool dry_run, struct requests *requests, struct error *error);

/* If another command has changed the state since the last unlocking, locking makes the requests afresh. */
bool alert_command_lock(struct alert_command *command, struct error *error);
void alert_command_unlock(struct alert_command *command);
void alert_command_free(struct alert_command *command);
