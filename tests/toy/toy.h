/* A toy protocol, made by following busdeck-internals(7): sixteen one-byte cells in each unit. */
#ifndef TESTS_TOY_TOY_H
#define TESTS_TOY_TOY_H

#include "model/driver.h"

extern const struct driver toy_driver;

#endif
