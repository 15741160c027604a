/* This file names the Message Identifiers and Warning Types of TS 23.041, and classifies the identifiers. */
#include "codec/cbs/names.h"

#define FIRST_CMAS 4370
#define LAST_CMAS 4382
#define ADDITIONAL_LANGUAGE_OFFSET 13

const struct word message_id_words[] = {
    {"earthquake", 4352},
    {"tsunami", 4353},
    {"earthquake-and-tsunami", 4354},
    {"etws-test", 4355},
    {"etws-other", 4356},
    {"presidential", 4370},
    {"extreme", 4371},
    {"severe", 4373},
    {"amber", 4379},
    {"child-abduction", 4379},
    {"monthly-test", 4380},
    {"exercise", 4381},
    {"operator", 4382},
    {"public-safety", 4396},
    {"local-test", 4398},
    {"geo-fencing", 4400},
    {"eu-info", 6400},
    {"presidential-other-language", 4383},
    {"extreme-other-language", 4384},
    {"severe-other-language", 4386},
    {"amber-other-language", 4392},
    {"monthly-test-other-language", 4393},
    {"exercise-other-language", 4394},
    {"operator-other-language", 4395},
    {"public-safety-other-language", 4397},
    {"local-test-other-language", 4399},
    {"device-alert", 4401},
    {"device-test", 4411},
    {"device-etws", 4412},
    {"device-etws-test", 4422},
    {"eu-alert-1", 4370},
    {"eu-alert-2", 4371},
    {"eu-alert-3", 4373},
    {"eu-alert-4", 4396},
    {0},
};

const struct word warning_type_words[] = {
    {"earthquake", 0}, {"tsunami", 1}, {"earthquake-and-tsunami", 2}, {"test", 3}, {"other", 4}, {0},
};

uint16_t message_first_of_range(uint16_t id)
{
    static const uint16_t runs[][2] = {{4371, 4372}, {4373, 4378}, {4384, 4385},
                                       {4386, 4391}, {4401, 4410}, {4412, 4421}};
    for (size_t i = 0; i < ARRAY_LEN(runs); i++)
        if (id >= runs[i][0] && id <= runs[i][1])
            return runs[i][0];
    return id;
}

uint16_t message_twin(uint16_t message_id)
{
    if (message_id >= FIRST_CMAS && message_id <= LAST_CMAS)
        return message_id + ADDITIONAL_LANGUAGE_OFFSET;
    return message_id == 4396 || message_id == 4398 ? message_id + 1 : message_id;
}

static uint16_t in_first_language(uint16_t id)
{
    if (id > LAST_CMAS && id <= LAST_CMAS + ADDITIONAL_LANGUAGE_OFFSET)
        return id - ADDITIONAL_LANGUAGE_OFFSET;
    return id == 4397 || id == 4399 ? id - 1 : id;
}

const char *message_name(uint16_t message_id)
{
    const char *name = word_name(message_id_words, message_first_of_range(message_id));
    return name ? name : "other";
}

const char *message_kind(uint16_t message_id)
{
    return message_id > 4400 && message_id <= 4422 ? "other" : message_name(in_first_language(message_id));
}

unsigned eu_alert_level(uint16_t message_id)
{
    static const uint16_t levels[] = {4370, 4371, 4373, 4396};
    for (unsigned i = 0; i < ARRAY_LEN(levels); i++)
        if (message_first_of_range(in_first_language(message_id)) == levels[i])
            return i + 1;
    return 0;
}

bool message_is_real(uint16_t message_id)
{
    uint16_t id = message_first_of_range(in_first_language(message_id));
    return eu_alert_level(id) || id == 4379 || id == 4401 || id == 4412 ||
           (id >= 4352 && id <= 4356 && id != 4355);
}
