/* Fault simulation: a whole busdeck works through storms of faults, and all that it shows, sends
 * and claims is compared with what the simulated devices really hold. */
#ifndef TESTS_SUPPORT_STORM_H
#define TESTS_SUPPORT_STORM_H

#include "tests/support/rig.h"

enum errand_kind { ERRAND_WRITE, ERRAND_STEP, ERRAND_WALK, ERRAND_ACTION };

/* Something that the user does to a device now and then. Lists end with an empty row. */
struct errand {
    int address;
    enum errand_kind kind;
    const char *name;   /* of the point or the action */
    uint64_t low, high; /* the raw values to write, or to stay within */
    const char *proof;  /* an action is done once this point's bits under `mask` are `wanted`;
                           without one, once the device has obeyed */
    uint64_t mask, wanted;
};

struct storm_frame {
    size_t count;
    uint8_t bytes[REQUEST_SIZE];
};

/* What the checks must know of a protocol. They take none of it from its driver. */
struct storm_protocol {
    const char *name;
    const char *link;
    const struct errand *errands;
    const char *profiles[3]; /* of the devices 1 to 3, where they do not tell */
    bool has_no_checksum;
    bool has_no_start_mark; /* nor a length, and the checksum is weak */
    bool is_duplex;
    size_t serial_size;      /* leading bytes that only number a request */
    unsigned frames_a_value; /* the most replies that one value is made from; 0 means one */

    /* The bits that the unit holds for the point; false for a point that is not judged. */
    bool (*truth)(struct sim_bus *bus, const struct sim_unit *unit, const struct point_spec *spec,
                  uint64_t *wire);
    enum effect (*effect_of)(const struct storm_frame *request);

    /* Whether length and checksum are right. */
    bool (*is_sound)(const struct storm_frame *reply);

    /* Optional: whether it is a report, which needs no request. */
    bool (*is_unasked)(const struct storm_frame *reply);

    /* Whether nothing in a sound reply says that it belongs to another request. */
    bool (*fits)(const struct storm_frame *request, const struct storm_frame *reply);
};

extern const struct storm_protocol storm_modbus_rtu, storm_modbus_tcp, storm_modbus_ascii,
    storm_mate, storm_mate_pjon, storm_mtb_usb, storm_mtb_bus, storm_maxcomm, storm_matrixsens;

struct storm_report {
    uint64_t exchanges; /* answered requests, during storms only */
    uint64_t storms, restarts, link_losses;
    uint64_t values; /* compared with the truth */
    uint64_t changes, verified, unsafe;
    uint64_t damaged,
        damaged_passed;         /* replies, and those that no check can tell from sound ones */
    uint64_t late, late_passed; /* likewise, taken for the answer to another request */

    /* What those that passed led to. */
    uint64_t wrong_values, wrong_changes;

    uint64_t failures;    /* every other breach of a promise */
    struct text accounts; /* of the first few; the caller frees it */
};

/* Lets storms and calms alternate until the storms have seen that many exchanges. */
struct storm_report storm_run(const struct storm_protocol *protocol, uint64_t seed,
                              uint64_t exchanges);

#endif
