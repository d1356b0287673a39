/* What the driver knows of a bus and its modules, and how what they say becomes points. */
#ifndef PROTOCOLS_MTB_MODULE_H
#define PROTOCOLS_MTB_MODULE_H

#include "protocols/mtb/types.h"

struct mtb_module {
    const struct mtb_type *type;
    bool has_info;
    bool is_rumour; /* only an event told of it, and it has never answered */
    uint8_t flags;
    unsigned firmware;
    bool has_inputs;
    bool old_format; /* a UNIS that packs its ports as its first firmware did */

    uint8_t config[MTB_MAX_CONFIG];
    size_t config_count;
    bool ir_known;
    uint16_t ir_mask;

    /* Outputs cannot be read, so these are what was last sent. */
    bool outputs_known;
    uint8_t outputs[MTB_MAX_PORTS];
    const struct change *baseline_change; /* the change whose user was shown `baseline` */
    uint8_t baseline[MTB_MAX_PORTS];
    bool servo_held; /* a servo was moved by hand, and ignores its outputs for a while */

    int64_t uptime;
    usec uptime_at; /* 0 when it is not known */
    int64_t missed_polls;
    unsigned misses_in_a_row; /* of our own polls */
};

struct mtb_bus {
    struct addresses active;
    bool adapter_heard;
    unsigned adapter_firmware;
    int adapter_speed;
    bool swept; /* on the wire: every address has been tried, so `active` is complete */

    bool awaits_reply; /* of another master's conversation */
    struct mtb_packet request;
};

struct mtb_module *mtb_module(const struct device *device);
struct mtb_bus *mtb_bus(const struct link *link);
bool mtb_has_adapter(const struct link *link);
bool mtb_in_bootloader(const struct device *device);

/* The speed code in use. */
int mtb_bus_speed(const struct link *link);

/* Up to firmware 1.2, the MTB-USB broadcasts Reset Outputs when DTR falls. */
bool mtb_resets_on_closing(const struct link *link);

/* "1-3, 7" */
void mtb_add_addresses(struct text *text, const struct addresses *addresses);

/* Takes in a module's reply or report, or anything that the adapter says. */
void mtb_learn(struct link *link, const struct mtb_packet *packet);

/* Sets the points whose values the driver holds itself. */
void mtb_show_own_points(struct device *device);

bool mtb_outputs_known(const struct device *device);
void mtb_remember_outputs(struct device *device, const uint8_t *outputs);
void mtb_forget_outputs(struct device *device);

/* From the configuration as last read; false when that does not hold them all. */
bool mtb_safe_outputs(const struct device *device, uint8_t *outputs);

/* For the group device, also marks the beacon of every module. */
void mtb_remember_beacon(struct device *device, bool lit);

/* The device at an address that a frame names, added if need be. */
struct device *mtb_hear_of(struct link *link, int address);

void mtb_found(struct link *link, int address);
void mtb_missed_poll(struct link *link, int address, bool lost);
void mtb_restarted(struct device *device);

/* presence.c takes these over from mtb_learn. */
void mtb_learn_from_adapter(struct link *link, const struct mtb_packet *packet);
void mtb_learn_uptime(struct device *device, int64_t seconds);

#endif
