/* The three ways to name links: a site file, the file of recent links, and a link as it is typed.
 */
#include <stdlib.h>
#include <string.h>

#include "bus/bus.h"
#include "model/site_file.h"
#include "model/words.h"
#include "tests/fuzz/target.h"
#include "ui/recent.h"

static const struct clock still = { SECOND, SECOND };

static char *saved_afresh(const struct site *site)
{
    put_file("", 0);
    site_save(site, THE_FILE, NULL);
    return duplicate(text_str(the_file()));
}

/* The first saving replaces the input, and so carries its comments over. */
static void require_saves_whole(const struct site *site)
{
    struct site *again = site_new(catalog, &still);
    struct text problems = { 0 };
    require(site_save(site, THE_FILE, NULL), "the site cannot be saved");
    const bool loaded = site_load(again, THE_FILE, &problems);
    require(loaded, "%s\ndoes not load: %s", text_str(the_file()), text_str(&problems));
    char *before = saved_afresh(site);
    char *after = saved_afresh(again);
    require(strcmp(before, after) == 0, "%s\ncomes back as\n%s", before, after);
    free(before);
    free(after);
    site_free(again);
}

static void try_site(void)
{
    struct site *site = site_new(catalog, &still);
    struct text problems = { 0 };
    if (site_load(site, THE_FILE, &problems)) {
        require_saves_whole(site);
    } else {
        require_plain_problems(&problems);
        require(site->link_count == 0, "a refused site left links behind");
    }
    text_free(&problems);
    site_free(site);
}

/* Attaching reads the port's name and opens nothing. */
static void try_link(const char *typed)
{
    struct loop *loop = loop_new_simulated();
    struct site *site = site_new(catalog, loop_clock(loop));
    struct bus *bus = bus_new(loop, site);
    struct text shown = { 0 };
    struct error error;
    struct link *link = site_resolve_link(site, typed, &error);
    if (link) {
        text_add_link(&shown, link);
        const struct link *again = site_resolve_link(site, shown.chars, &error);
        require(again && line_equal(&again->line, &link->line), "%s does not open again: %s",
                shown.chars, again ? "another line" : error.text);
        if (after_prefix(link->port, "sim:") || strstr(link->port, "://"))
            bus_attach(bus, link, &error);
    }
    text_free(&shown);
    bus_free(bus);
    site_free(site);
    loop_free(loop);
}

static void run(const uint8_t *bytes, size_t size)
{
    struct recent recent;
    struct error error;
    put_file(bytes, size);
    recent_load(&recent, THE_FILE, &error);
    for (size_t i = 0; i < recent.count; i++)
        if (strchr(recent.links[i], ':') || i == 0)
            try_link(recent.links[i]);
    recent_free(&recent);
    try_site();
}

static void sow_sites(void)
{
    sow_files("conf/*.ini");
    sow_files("tests/formats/site-*");
    sow_files("tests/formats/recent-links-*");
    sow_text("modbus:sim:1=mt53rs:delay=9+2-3=meter+drop=50,devices=1-4+9,profile=mt53rs,echo=on");
    sow_text("mtb-usb:sim:1=unis:firmware=0x0201\nmate:rfc2217://[::1]:7000,ninth=even-odd,dtr=no");
    sow_text("maxcomm:sim:1=3000s:dusk=5+frozen,timeout=900\nmatrixsens:udp://localhost:9");
}

const struct target fuzz_site = { "site", sow_sites, run };
