/*
 * This header declares pws-mme's verb alert, which turns CAP files into writes and Kills. Its --state file
 * keeps the known CAP messages between commands. The file is locked while requests that follow from it are
 * being sent, so that one command cannot write a warning that another has just killed.
 */
#pragma once

#include "step.h"

/*
 * One run of the verb alert. For any other verb the struct is zeroed, and then locking and unlocking do
 * nothing.
 */
struct alert_command {
    struct alerts alerts;
    struct intake intake;
    bool is_locked;
    int lock; /* the descriptor from state_lock, while is_locked */
    /*
     * This command or an earlier one could not save the --state file, which may therefore lack a CAP Cancel.
     * The command sends writes only for the CAP files that it was given, and its exit status is 1.
     */
    bool unsaved;
    /*
     * The number of Kills at the start of the list of requests that come from --id and --serial, given with a
     * CAP Cancel of an unknown alert. These Kills are kept when the rest of the list is made again.
     */
    size_t kills_by_flags;
    uint64_t digest; /* a hash of the --state file's contents when the requests were made */
};

/*
 * Reads the --state file and the CAP files, and appends the requests to send. Unless it is a dry run, it also
 * saves the state and leaves it locked. Fails for bad usage or an unreadable state. A refused file or a
 * failed save is no failure here: it is printed, and sets intake.refused or `unsaved`.
 */
bool alert_command_begin(struct alert_command *command, const struct request *options, char **paths,
                         size_t count, bool dry_run, struct requests *requests, struct error *error);

/*
 * Waits for the lock on the --state file. If another command has changed the file since it was unlocked, or a
 * warning is now too near its expiry to be written again, the list of requests is made again. The caller must
 * therefore hold no index into that list. Fails if the file cannot be read.
 */
bool alert_command_lock(struct alert_command *command, struct error *error);
void alert_command_unlock(struct alert_command *command);
void alert_command_free(struct alert_command *command);
