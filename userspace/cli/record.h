/* SPDX-License-Identifier: GPL-2.0-only */
/* What "record" shares with "run --profile". */
#ifndef CLI_RECORD_H
#define CLI_RECORD_H

#include "cli/live.h"
#include "device/recorder.h"

/* Drains @recorder until @child has ended. A failure ends the recording but not the command. */
void cli_record_until_end(struct recorder *recorder, struct child *child);

#endif
