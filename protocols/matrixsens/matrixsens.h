/* The Matrixsens programmer: cascaded boards, each with one chip on a one-wire interface (OWI). */
#ifndef PROTOCOLS_MATRIXSENS_MATRIXSENS_H
#define PROTOCOLS_MATRIXSENS_MATRIXSENS_H

#include "model/driver.h"

extern const struct driver matrixsens_driver;

#endif
