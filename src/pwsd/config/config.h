/* The daemon's configuration, read and checked. man/pwsd.yaml.5 describes each key. */
#pragma once

#include "base/buffer.h"
#include "core/types.h"
#include "io/jsonl/protocols.h"
#include "io/sctp/dialer.h"

#include <stdio.h>

#define MAX_CONNECTS 64
#define MAX_EAIS_PER_CELL 256      /* what one PWS RESTART INDICATION can hold */
#define MAX_EAI_MEMBERSHIPS 262144 /* over all cells; it bounds the size of a response */
#define MAX_CONFIG_NOTES 8

struct listen_config {
    bool enabled;
    struct endpoint endpoint;
    struct networks allow;
    bool s1_setup;
};

struct remotes {
    size_t count;
    struct remote *items;
};

struct s1_config {
    uint32_t transport;
    struct listen_config listen, relay;
    struct remotes connect;
    struct endpoint source; /* of `connect`; with no address, the routes choose */
    uint32_t dscp;
    bool lenient;
    uint32_t extensions;
};

struct enb_config {
    struct enb_id id;
    const char *name; /* or NULL */
};

struct cell_specs {
    size_t count;
    struct cell_spec *items;
    bool from_enb;  /* the list is left to the eNB */
    bool from_plan; /* it is in a CSV file */
};

struct supported_tas {
    struct area area; /* those of one TAC stand together; NULL keys without memory */
    bool complete;    /* S1 Setup has room for them all */
};

struct supported_tas supported_tas_of(const struct cell_specs *cells, struct arena *arena);

struct radio_config {
    struct air_settings air;
    const char *socket; /* or NULL */
};

struct path_config {
    bool enabled;
    const char *path;
    uint32_t max_size_mb; /* of the capture, or of the record beside the state */
    uint32_t keep_days;   /* of the record */
};

struct metrics_config {
    bool enabled;
    union address address;
    uint32_t port;
};

struct config {
    struct arena arena;
    struct enb_config enb;
    struct cell_specs cells;
    struct s1_config s1;
    struct radio_config radio;
    struct path_config control, state, capture;
    struct metrics_config metrics;
    uint32_t log_level;
    const char *notes[MAX_CONFIG_NOTES + 1]; /* worth a warning; ends with NULL */
};

/* NULL with "FILE:LINE:COLUMN: ..." in `error`. */
struct config *config_load(const char *path, struct error *error);
struct config *config_parse(const char *path, struct bytes text, struct error *error);
/* As config_load, but it reads on after a fault, and adds each to `faults` as an escaped line. */
struct config *config_check(const char *path, struct buffer *faults);
void config_free(struct config *config);

/* Prints it as YAML that means the same, with every default spelt out. */
void config_print(const struct config *config, FILE *out);

/* False, naming them, if settings differ that only a restart can change. */
bool config_can_replace(const struct config *running, const struct config *next, struct error *error);
