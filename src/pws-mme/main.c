/* This is the entry point of pws-mme. It opens the SCTP transport and the capture file, and runs the verb. */
#include "arguments.h"

#include "io/os/log.h"

#include <stdlib.h>

#define CAPTURE_SIZE (1024 * MIB)

static bool reach_enbs(struct arguments *arguments, struct error *error)
{
    struct enbs *enbs = &arguments->invocation.enbs;
    const struct remote *remotes = BUFFER_ITEMS(&arguments->remotes, struct remote);
    if (arguments->listens && !enbs_listen(enbs, &arguments->listen, error))
        return false;
    for (size_t i = 0; i < BUFFER_COUNT(&arguments->remotes, struct remote); i++)
        if (!enbs_connect(enbs, &remotes[i], error))
            return false;
    return true;
}

/*
 * Creates the SCTP transport, starts to listen for eNBs or connect to them, and opens the capture file. With
 * --as-cbc there are no eNBs, and the verb opens its own association to the MME.
 */
static bool open_links(struct arguments *arguments, struct ev_loop *loop, struct error *error)
{
    struct enbs *enbs = &arguments->invocation.enbs;
    enbs_init(enbs);
    enbs->transport = transport_create(loop, arguments->transport, error);
    if (!enbs->transport || (!arguments->invocation.as_cbc && !reach_enbs(arguments, error)))
        return false;
    if (arguments->capture)
        enbs->capture = capture_open(loop, arguments->capture, CAPTURE_SIZE, 1, error);
    return enbs->capture || !arguments->capture;
}

static int run(struct arguments *arguments)
{
    struct enbs *enbs = &arguments->invocation.enbs;
    struct stop_signals stop = {0};
    struct error error;
    struct ev_loop *loop = loop_create();
    if (!loop)
        return complain(EXIT_FAILURE, "cannot make an event loop");
    loop_catch_stop(loop, &stop);
    enbs->stop = &stop;
    int status = EXIT_FAILURE;
    if (open_links(arguments, loop, &error)) {
        status = arguments->verb(&arguments->invocation);
    } else {
        complain(status, "%s", error.text);
        if (enbs->transport)
            enbs_close(enbs);
    }
    transport_destroy(enbs->transport);
    capture_close(enbs->capture);
    enbs->stop = NULL;
    ev_loop_destroy(loop);
    return status;
}

int main(int argc, char **argv)
{
    struct arguments arguments;
    int status = arguments_read(&arguments, argc, argv);
    const struct alert_command *alert = &arguments.invocation.alert;
    if (status < 0 && alert->intake.options && !arguments.invocation.requests.count)
        status = EXIT_SUCCESS; /* `pws-mme alert` has no request to send, so no eNB is contacted */
    if (status < 0)
        status = arguments.offline ? verb_print(&arguments.invocation) : run(&arguments);
    if (!status && (alert->intake.refused || alert->unsaved))
        status = alert->unsaved ? EXIT_FAILURE : EXIT_USAGE;
    arguments_free(&arguments);
    return status;
}
