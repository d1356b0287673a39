/* Simulated modules, and the MTB-USB in front of them. Tests may look into their state. */
#ifndef PROTOCOLS_MTB_SIMULATOR_H
#define PROTOCOLS_MTB_SIMULATOR_H

#include "model/simulator.h"
#include "protocols/mtb/types.h"

enum { MTB_SIM_PAGE = 256, MTB_SIM_FLASH = 0x20000 };

struct mtb_sim_boot {
    uint8_t *flash; /* made when first needed */
    uint8_t buffer[MTB_SIM_PAGE];
    uint8_t page, offset;
    usec busy_until;
};

struct mtb_sim_module {
    const struct mtb_type *type;
    unsigned firmware;
    uint8_t boot_flags; /* 0 while the firmware runs */
    usec started_at, deaf_until;
    bool beacon;
    bool armed;
    uint8_t warnings;
    uint32_t contacts; /* the inputs that are grounded; a test may set them */
    uint8_t outputs[MTB_MAX_PORTS];
    uint8_t config[MTB_MAX_CONFIG];
    uint8_t servo_target[MTB_SERVOS]; /* 0 for the end A, 1 for B */
    usec servo_arrives[MTB_SERVOS];
    int held_servo; /* from 1; 0 when none is driven by hand */
    uint8_t held_position;
    uint32_t received, sent, dropped;
    bool drops_next; /* its next reply to anything but a poll */
    struct mtb_sim_boot boot;

    struct mtb_packet reported; /* the inputs as last reported */
    uint8_t reported_warnings;
    bool inputs_were_last, health_was_sent;

    /* Its traits. */
    bool looped;
    uint32_t lossy;
};

extern const struct simulator mtb_simulator;

struct mtb_sim_module *mtb_sim_module(const struct sim_unit *unit);

/* The speed of the simulated MTB-USB's own bus. */
int32_t mtb_sim_adapter_baud(struct sim_bus *bus);

/* sim_module.c */
bool mtb_sim_create(struct sim_bus *bus, struct sim_unit *unit, struct error *error);
void mtb_sim_restart(struct sim_bus *bus, struct sim_unit *unit);

/* Carries the request out, and gives the reply: with the code 0 when there is none. */
struct mtb_packet mtb_sim_obey(struct sim_bus *bus, struct sim_unit *unit,
                               const struct mtb_packet *request);

/* sim_world.c: the data of Input State, and of a diagnostic value after its index. */
size_t mtb_sim_inputs(const struct sim_bus *bus, const struct sim_unit *unit, uint8_t *data);
size_t mtb_sim_dv(const struct sim_bus *bus, const struct sim_unit *unit, uint8_t index,
                  uint8_t *data);

/* sim_boot.c */
bool mtb_sim_flash_is_sound(const struct mtb_sim_module *module);
void mtb_sim_enter_bootloader(struct mtb_sim_module *module, uint8_t flags);
struct mtb_packet mtb_sim_flash(struct sim_bus *bus, struct sim_unit *unit,
                                const struct mtb_packet *request);

#endif
