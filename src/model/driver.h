/* The one interface to a protocol. A driver does no I/O: bytes and the time come in; frames to
 * send, values and events go out. Every hook marked optional may be NULL. */
#ifndef MODEL_DRIVER_H
#define MODEL_DRIVER_H

#include "model/bytes.h"
#include "model/convert.h"
#include "model/job.h"
#include "model/site.h"
#include "model/words.h"

/* The unread input of a link, without our own echo. */
struct input {
    const uint8_t *bytes;
    size_t count; /* at least 1 */
    bool settled; /* the line has gone quiet or time is up, so a part frame will stay one */
};

enum verdict {
    HEARD_TOO_LITTLE, /* wait for more */
    HEARD_NOISE,      /* bytes that belong to no frame */
    HEARD_DAMAGED,    /* a frame with a bad checksum or length */
    HEARD_PADDING,    /* bytes that the protocol is known to add; not counted */
    HEARD_EVENT,      /* a frame nobody asked for, which the driver has dealt with */
    HEARD_FOREIGN,    /* a sound reply to some other request */
    HEARD_REQUEST,    /* a sound request: another master is talking */
    HEARD_PART,       /* one packet of the reply; more follow */
    HEARD_REPLY,      /* the reply, now in exchange->reply */
    HEARD_ABSENCE,    /* a gateway or adapter says that the device did not answer */
};

/* What the first `length` bytes of the input are. */
struct heard {
    enum verdict verdict;
    size_t length;
};

/* What a reply says about its request. It decides how long a late one must be waited out. */
enum reply_marks {
    REPLIES_NAME_SENDER,  /* after a time-out, that device is left alone for a while */
    REPLIES_NAME_REQUEST, /* by number or by content: no wait */
    REPLIES_NAME_NOTHING, /* the whole link waits */
};

enum direction { FROM_MASTER, FROM_DEVICE };

/* A table of registers that is safe to sweep with reads. Lists end with an empty row. */
struct register_table {
    const char *prefix; /* "hr" as in hr:16 */
    const char *label;
    bool single_bits;
};

struct driver {
    const char *name;   /* "modbus-tcp" */
    const char *family; /* "modbus": the `protocol` of its profiles */
    const char *title;  /* "Modbus TCP" */

    /* The line. */
    struct line line;
    const char *speeds;  /* for `detect`, likeliest first: "9600, 19200"; NULL keeps it out */
    const char *formats; /* likewise "8N1, 8E1"; NULL when there is only the default */
    int tcp_port;        /* the usual one, or 0 */
    bool nine_bit;       /* the first byte of a request carries the ninth bit */
    bool needs_dtr;      /* raised on opening and lowered before closing */
    bool streams;        /* input is kept from one exchange to the next, and never echoed */
    enum reply_marks reply_marks;
    usec timeout;
    int retries;
    usec interval;                        /* of polling; 0 means a second */
    usec (*gap)(const struct link *link); /* optional: silence before each request */
    const struct option_spec *options;    /* optional: its own link and device keys */

    /* Addresses. */
    int lowest_address, highest_address;
    bool hex_addresses;
    const char *scan_addresses;   /* "1-247" */
    const char *likely_addresses; /* those that `detect` tries first */
    usec scan_patience;           /* how long a brisk scan waits for one address */

    /* State. The core allocates and frees it; the release hooks free what it holds. */
    size_t link_state_size, device_state_size;
    void (*release_link)(struct link *link);       /* optional */
    void (*release_device)(struct device *device); /* optional */
    void (*adopt)(struct device *device);          /* optional: it is new, or has another profile */

    /* Points. `locate` reads a profile's `at`, or with spec->raw a typed address, into
     * spec->location. For a raw point it also sets type, kind and access. profile may be NULL. */
    bool (*locate)(const struct profile *profile, const char *text, struct point_spec *spec,
                   struct error *error);
    const char *raw_forms; /* for messages: "hr:0x10, ir:0-29, coil:3" */
    const char *raw_page;  /* optional: the raw points of a device with no profile */
    const char *traits;    /* optional: the words that a profile's `traits` may use */
    void (*describe)(const struct point *point, struct text *place); /* optional; else `at` */
    const struct register_table *register_tables; /* optional: offers the register finder */
    const char *interpretations; /* with it, the endings of a raw form: "u16, f32:cdab" */

    /* The wire. `seal` is optional, and finishes the request anew before each attempt. `receive`
     * is called until it wants more; `pending` is NULL when no reply is awaited. */
    void (*seal)(struct link *link, struct exchange *exchange);
    struct heard (*receive)(struct link *link, struct exchange *pending, const struct input *input);

    /* Jobs; see job.h. */
    job_step *connect;      /* optional: each time the port opens, before anything else. Unless it
                               ends in OUTCOME_DONE, the link is down, with its message. */
    job_step *housekeeping; /* optional: runs, and need never finish, while a polled link is up */
    job_step *probe;        /* is anybody at job->address? OUTCOME_DONE or OUTCOME_NO_ANSWER */
    job_step *scan;         /* optional, instead of probing: adds the devices in job->addresses */
    job_step *identify;     /* optional: sets model, firmware and profile; OUTCOME_DONE */
    bool needs_identity;    /* the device has no points until it is identified */
    job_step
        *read; /* gives each of job->points a result. OUTCOME_NO_ANSWER: the device is silent */
    job_step *write; /* sends job->writes. The guard reads back after OUTCOME_ACCEPTED and
                        OUTCOME_UNKNOWN; any other outcome stands. */
    job_step *step;  /* optional: one native job->step on job->writes[0], whose point was just
                        read. It reads again and judges the outcome itself. */
    const struct action *actions; /* optional */

    /* Changes, all optional. `prepare` reads what `review` needs, and ends in OUTCOME_DONE.
     * `review` comes before the user is asked; it may refuse, warn or call the change dangerous. */
    job_step *prepare;
    bool (*review)(struct change *change, struct error *error);
    bool (*shares_frame)(const struct point_spec *a, const struct point_spec *b);

    /* Other people's traffic. `overhear` takes whole frames in order: it adds devices, sets their
     * points as a read would, and says what the frame means. It is false for a damaged frame,
     * with the cause in `meaning`. `split` finds the frames in a listened-to stream: its verdicts
     * are HEARD_REQUEST, HEARD_REPLY, HEARD_NOISE, HEARD_DAMAGED and HEARD_TOO_LITTLE. */
    bool (*overhear)(struct link *link, enum direction direction, const uint8_t *frame,
                     size_t count, struct text *meaning);
    struct heard (*split)(const struct link *link, const struct input *input);
    bool text_frames;      /* a trace shows them as characters, not as hex */
    const char *dissector; /* optional: Wireshark's name for these frames */

    /* Optional: what to try when nothing answers. */
    void (*explain_silence)(const struct link *link, struct text *hint);

    /* Optional, where the line is no RS-485 bus: the whole sentence on garbled input. */
    void (*explain_garbage)(const struct link *link, struct text *sentence);

    const struct simulator *simulator;
};

#endif
