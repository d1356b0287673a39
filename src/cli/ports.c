/* busdeck ports: the serial ports of this computer, none of them opened. */
#include <string.h>

#include "cli/cli.h"
#include "link/listing.h"

static void add_member(struct text *line, const char *key, const char *value)
{
    text_addf(line, "\"%s\":", key);
    text_add_json(line, *value ? value : NULL);
    text_add(line, ",");
}

static void add_object(struct text *line, const struct listed_port *port)
{
    text_add(line, "{");
    add_member(line, "port", port->path);
    add_member(line, "stable_path", port->stable_path);
    add_member(line, "adapter", port->adapter);
    add_member(line, "driver", port->driver);
    add_member(line, "usb_id", port->usb_id);
    add_member(line, "serial_number", port->serial_number);
    add_member(line, "holder", port->holder);
    if (port->holder_pid)
        text_addf(line, "\"holder_pid\":%ld,", port->holder_pid);
    else
        text_add(line, "\"holder_pid\":null,");
    text_addf(line, "\"permitted\":%s}", port->permitted ? "true" : "false");
}

static void print_row(struct cli *cli, int width, const char *path, const char *about)
{
    struct text row = { 0 };
    struct text plain = { 0 };
    text_addf(&row, "%-*s  %s", width, path, about);
    text_add_plain(&plain, text_str(&row));
    cli_print(cli, &plain);
    text_free(&plain);
    text_free(&row);
}

static void add_summary(struct text *line, const struct listed_port *port)
{
    text_add(line, port->adapter);
    if (*port->usb_id)
        text_addf(line, " (%s)", port->usb_id);
    if (port->holder_pid)
        text_addf(line, ", in use by %s (pid %ld)", port->holder, port->holder_pid);
    if (!port->permitted)
        text_add(line, ", no permission");
}

static enum status run(struct cli *cli)
{
    struct port_listing listing = listing_read(true);
    struct text line = { 0 };
    int width = 0;
    for (size_t i = 0; i < listing.count; i++)
        width = MAX(width, (int)strlen(listing.ports[i].path));
    for (size_t i = 0; i < listing.count; i++) {
        const struct listed_port *port = &listing.ports[i];
        text_clear(&line);
        if (cli->json) {
            add_object(&line, port);
            cli_print(cli, &line);
            continue;
        }
        add_summary(&line, port);
        print_row(cli, width, port->path, text_str(&line));
        if (*port->stable_path)
            print_row(cli, width, "", port->stable_path);
    }
    struct error advice;
    if (listing_lacks_adapter(&listing, &advice))
        cli_warn("%s", advice.text);
    else if (listing.count == 0)
        cli_warn("no serial ports; plug an adapter in, or try 'busdeck --demo'");
    text_free(&line);
    listing_free(&listing);
    return STATUS_DONE;
}

const struct command ports_command = {
    .name = "ports",
    .usage = "",
    .summary = "list the serial ports, without opening them",
    .examples = "busdeck ports\nbusdeck ports --json",
    .run = run,
};
