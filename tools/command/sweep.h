/* Running the rows of a plan in parallel, and printing them in order as they finish. */
#ifndef SI_COMMAND_SWEEP_H
#define SI_COMMAND_SWEEP_H

#include "plan.h"

/* Returns the worst status of the rows. */
exit_status sweep_run(const plan *p);
/* False, after a message, if anything written to stdout was lost. */
bool output_is_written(void);

#endif
