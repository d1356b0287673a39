/* Keeps hold of a device whose address or line settings are being changed. Private to bus/. */
#ifndef BUS_FOLLOW_H
#define BUS_FOLLOW_H

#include "model/change.h"

/* A zeroed one follows nothing. */
struct following {
    struct device *device;
    struct connection before, after;
    bool went_back;
};

/* Where the device will be after this write; false if busdeck cannot go there. */
bool follow_target(const struct write *write, struct connection *connection);

/* After the write: goes to the new connection, if the write names one. */
bool follow_begin(struct following *following, const struct write *write);

/* Nothing answers there: returns to the old one. False if that has been tried. */
bool follow_back(struct following *following);

/* `stored`: the device may hold the new setting, and use it after a restart. */
void follow_end(struct following *following, bool stored);

/* For polling: a silent device with a stored setting is looked for at both connections in turn. */
void follow_look_elsewhere(struct device *device);
void follow_found(struct device *device);

#endif
