/* SPDX-License-Identifier: GPL-2.0-only */
/* The ways to say "read" and "write". Each call returns an enum trace_op or one of the below. */
#ifndef TRACE_OPERATIONS_H
#define TRACE_OPERATIONS_H

#include "trace/text.h"
#include "trace/trace.h"

#define OP_IGNORED	(-1)	/* known, and moves no data */
#define OP_UNKNOWN	(-2)

/* The kernel's letters, such as RA, FWFS or DS. */
int operation_by_rwbs(struct span letters);

/* Those, or a verb such as write or gets, alone or in a name such as REQ_OP_READ or GET_LEASE. */
int operation_by_word(struct span word);

int scsi_operation(uint64_t opcode);

#endif
