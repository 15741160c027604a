/* This file collects warnings about settings that are probably mistakes, but that the daemon can run with. */
#include "sections.h"

#include <string.h>

bool add_note(struct doc *doc, struct config *config, const struct node *node, const char *text)
{
    const char **note = config->notes;
    while (*note)
        note++;
    if (note == config->notes + MAX_CONFIG_NOTES)
        return true;
    doc_fail(doc, node, "%s", text);
    *note = arena_string(doc->values, doc->error->text, strlen(doc->error->text));
    *doc->error->text = '\0';
    return *note || fail_no_memory(doc->error);
}
