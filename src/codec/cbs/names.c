/* The names of message identifiers and warning types. */
#include "codec/cbs/names.h"

#define FIRST_CMAS 4370
#define LAST_CMAS 4382
#define ADDITIONAL_LANGUAGE_OFFSET 13

const struct word message_id_words[] = {
    {"earthquake", 4352},      {"tsunami", 4353},       {"earthquake-and-tsunami", 4354},
    {"etws-test", 4355},       {"etws-other", 4356},    {"presidential", 4370},
    {"extreme", 4371},         {"severe", 4373},        {"amber", 4379},
    {"child-abduction", 4379}, {"monthly-test", 4380},  {"exercise", 4381},
    {"operator", 4382},        {"public-safety", 4396}, {"local-test", 4398},
    {"geo-fencing", 4400},     {"eu-info", 6400},       {0},
};

const struct word warning_type_words[] = {
    {"earthquake", 0}, {"tsunami", 1}, {"earthquake-and-tsunami", 2}, {"test", 3}, {"other", 4}, {0},
};

const char *message_kind(uint16_t message_id)
{
    /* Runs of identifiers that share the name of their first. */
    static const struct {
        unsigned first, last;
    } runs[] = {{4371, 4372}, {4373, 4378}, {4396, 4397}, {4398, 4399}};

    unsigned id = message_id;
    if (id >= FIRST_CMAS + ADDITIONAL_LANGUAGE_OFFSET && id <= LAST_CMAS + ADDITIONAL_LANGUAGE_OFFSET)
        id -= ADDITIONAL_LANGUAGE_OFFSET;
    for (size_t i = 0; i < ARRAY_LEN(runs); i++)
        if (id >= runs[i].first && id <= runs[i].last)
            id = runs[i].first;
    const char *name = word_name(message_id_words, id);
    return name ? name : "other";
}
