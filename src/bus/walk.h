/* Brings a setting that can only be stepped to a given value. Private to the guard. */
#ifndef BUS_WALK_H
#define BUS_WALK_H

#include "model/job.h"

/* The first step of a job on job->writes[0], whose point was just read. */
void walk_to_value(struct job *job);

#endif
