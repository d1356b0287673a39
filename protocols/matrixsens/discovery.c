/* Finding Matrixsens boards. */
#include "protocols/matrixsens/internal.h"

enum { FIRST_USUAL = 0xE1, LAST_USUAL = 0xEF };

void matrixsens_probe(struct job *job)
{
    if (job->address == MATRIXSENS_ALL) {
        job_finish(job, OUTCOME_NO_ANSWER, "0xE0 stands for all boards, and is none itself");
        return;
    }
    matrixsens_prepare_query(job, job->address, MATRIXSENS_TEMPERATURE)->probe = true;
    job_send(job, job_end_with_exchange);
}

static void probe_next(struct job *job)
{
    if (job->outcome == OUTCOME_DONE)
        device_heard(link_add_device(job->link, job->address));
    if (job->address < LAST_USUAL && job->link->status != LINK_DOWN) {
        struct job *probe = job_call(job, matrixsens_probe, probe_next);
        probe->address = ++job->address;
        probe->patience = job->link->driver->scan_patience;
    } else if (matrixsens_next_board(job->link, 0)) {
        job_succeed(job);
    } else if (job->link->status == LINK_DOWN) {
        job_pass_on(job);
    } else {
        job_finish(job, OUTCOME_NO_ANSWER, "no board answers from 0x%X to 0x%X", FIRST_USUAL,
                   LAST_USUAL);
    }
}

void matrixsens_find_boards(struct job *job)
{
    job->address = FIRST_USUAL - 1;
    if (matrixsens_next_board(job->link, 0))
        job_succeed(job);
    else
        job_next(job, probe_next);
}
