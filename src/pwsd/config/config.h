/* This header defines the daemon's configuration, and reads it. man/pwsd.yaml.5 describes each key. */
#pragma once

#include "base/buffer.h"
#include "core/types.h"
#include "io/jsonl/protocols.h"
#include "io/sctp/dialer.h"

#include <stdio.h>

#define MAX_CONNECTS 64
#define MAX_EAIS_PER_CELL 256      /* the most that one PWS Restart Indication can list */
#define MAX_EAI_MEMBERSHIPS 262144 /* emergency areas summed over all cells; bounds a response's size */
#define MAX_CONFIG_NOTES 8

/* The settings of s1.listen or s1.relay: a port on which pwsd accepts SCTP associations. */
struct listen_config {
    bool enabled;
    struct endpoint endpoint;
    struct networks allow; /* the source addresses from which peers may connect */
    bool s1_setup;         /* send an S1 Setup Request to each peer that connects */
};

struct remotes {
    size_t count;
    struct remote *items;
};

struct s1_config {
    uint32_t transport; /* enum transport_kind */
    struct listen_config listen, relay;
    struct remotes connect;
    struct endpoint source; /* pwsd's end of the `connect` associations; by default routing chooses it */
    uint32_t dscp;
    bool through_enb;    /* an eNB may hand over its MMEs' warning requests on the radio socket */
    bool lenient;        /* accept IEs that are out of order, and indicators with an empty value */
    uint32_t extensions; /* the non-standard S1AP features that are on, as bits of enum extension */
};

struct enb_config {
    struct enb_id id;
    const char *name; /* the eNB Name for S1 Setup, or NULL */
};

struct cell_specs {
    size_t count;
    struct cell_spec *items;
    bool from_enb;  /* the file says `cells: from-enb`, so the eNB lists the cells when it connects */
    bool from_plan; /* the cells were read from a cell plan in CSV */
};

/* The Supported TAs of an S1 Setup Request. */
struct supported_tas {
    struct area area; /* the TAIs, sorted by TAC and then by PLMN */
    bool complete;    /* false if some TAIs were left out, because S1 Setup cannot list that many */
};

/* Returns the cells' tracking areas, allocated in the arena. If memory runs out, area.keys is NULL. */
struct supported_tas supported_tas_of(const struct cell_specs *cells, struct arena *arena);

struct radio_config {
    struct air_settings air;
    const char *socket; /* the path of the Unix socket to which eNBs connect, or NULL */
};

/* The settings of an optional section that names a file or a socket: `control`, `state` or `capture`. */
struct path_config {
    bool enabled;
    const char *path;
    /* The size limit of the capture file. In the section `state`, it limits the record of events instead. */
    uint32_t max_size_mb;
    uint32_t keep_days; /* only for `state`: how long the record keeps an event */
};

struct metrics_config {
    bool enabled;
    union address address;
    uint32_t port;
};

struct config {
    struct arena arena; /* holds every string and list that the other members point to */
    struct enb_config enb;
    struct cell_specs cells;
    struct s1_config s1;
    struct radio_config radio;
    struct path_config control, state, capture;
    struct metrics_config metrics;
    uint32_t log_level;
    const char *notes[MAX_CONFIG_NOTES + 1]; /* warnings to log about the file; ends with NULL */
};

/* Reads and checks the file. At the first fault it returns NULL, with "FILE:LINE:COLUMN: ..." in `error`. */
struct config *config_load(const char *path, struct error *error);

/* Like config_load, but reads YAML from memory. `path` is used in messages and for relative paths. */
struct config *config_parse(const char *path, struct bytes text, struct error *error);

/* Does the same as config_load, but continues after a fault, and appends a line to `faults` for each. */
struct config *config_check(const char *path, struct buffer *faults);
void config_free(struct config *config);

/* Prints the configuration as equivalent YAML, with every default written out. */
void config_print(const struct config *config, FILE *out);

/* Returns whether a reload can apply `next`. If not, the error names the settings that need a restart. */
bool config_can_replace(const struct config *running, const struct config *next, struct error *error);
