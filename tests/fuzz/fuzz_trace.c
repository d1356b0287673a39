/* Traces, as text and as pcapng. */
#include <string.h>

#include "model/driver.h"
#include "record/frame_text.h"
#include "record/overhear.h"
#include "record/pcapng.h"
#include "tests/fuzz/target.h"

static const struct clock still = { SECOND, SECOND };

static void require_reads_back(const struct link *link, const struct frame *frame)
{
    struct text shown = { 0 };
    struct text back = { 0 };
    struct error error = { "other bytes" };
    text_add_frame(&shown, link, frame);
    const bool same = frame_parse(text_str(&shown), link->driver->text_frames, &back, &error) &&
                      back.length == frame->count &&
                      memcmp(text_str(&back), frame->bytes, frame->count) == 0;
    require(same, "'%s' does not read back: %s", text_str(&shown), error.text);
    text_free(&shown);
    text_free(&back);
}

static void decode(const char *protocol)
{
    struct site *site = site_new(catalog, &still);
    struct link *link =
        site_add_link(site, NULL, catalog_driver(catalog, protocol, NULL), "replay:", NULL);
    struct text text = { 0 };
    struct error error;
    struct recording *recording = recording_load(THE_FILE, link->driver, NULL, &error);
    for (size_t i = 0; recording && i < recording->count; i++) {
        const struct recorded *item = &recording->items[i];
        if (item->problem)
            continue;
        require(item->frame.count > 0 && item->frame.count <= TRACE_MAX_FRAME,
                "a frame of %zu bytes", item->frame.count);
        require_reads_back(link, &item->frame);
        overhear_frame(link, &item->frame, &text);
        text_add_iso_time(&text, item->time);
    }
    recording_free(recording);
    text_free(&text);
    site_free(site);
}

/* One protocol has frames in hex, and the other as characters. */
static void run(const uint8_t *bytes, size_t size)
{
    struct error error;
    put_file(bytes, size);
    recording_free(recording_load(THE_FILE, NULL, NULL, &error));
    decode("modbus");
    decode("maxcomm");
}

static void sow_traces(void)
{
    sow_files("tests/formats/trace-*");
    sow_text("# link: roof (maxcomm)\n1,5 TX {FB;01;16|64:PAC|0436}\nRX \\x00{01; # damaged\n");
    sow_text("14:02:11.250 > 0x01,0x03\n2026-03-01T14:02:11Z\trx\t[01][03]\n01:03:00 # stray\n");
}

const struct target fuzz_trace = { "trace", sow_traces, run };
