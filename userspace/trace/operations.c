// SPDX-License-Identifier: GPL-2.0-only
#include "trace/operations.h"

static bool is_one_of(char c, const char *letters)
{
	return c && strchr(letters, to_lower(c));
}

/* As blk_fill_rwbs() writes them: F for a flush before, the operation, and then flags. */
int operation_by_rwbs(struct span letters)
{
	size_t at = letters.length > 1 && is_one_of(letters.text[0], "f") &&
		    is_one_of(letters.text[1], "rwdfn");
	const char *flags = "efabsmu";
	int op = OP_IGNORED;

	/* Writing zeroes has no data, and what is done to a zone has no range that is known. */
	if (letters.length > 1 && letters.length <= 4 &&
	    (span_starts(letters, "wz") ||
	     (span_starts(letters, "z") && is_one_of(letters.text[1], "arfoc"))))
		return OP_IGNORED;
	if (!letters.length || !is_one_of(letters.text[at], "rwdfn"))
		return OP_UNKNOWN;
	if (is_one_of(letters.text[at], "rw"))
		op = is_one_of(letters.text[at], "r") ? TRACE_READ : TRACE_WRITE;
	/* Their fixed order keeps most words from passing for flags. */
	while (++at < letters.length) {
		if (!is_one_of(letters.text[at], flags))
			return OP_UNKNOWN;
		flags = strchr(flags, to_lower(letters.text[at])) + 1;
	}
	return op;
}

static int operation_by_verb(struct span word)
{
	if (span_among(word, "read rd get gets gat gats mget head lookup fetch load") ||
	    span_among(word, "pread readv preadv readahead diskread getchunkdata"))
		return TRACE_READ;
	if (span_among(word, "write wr put set mset add cas replace append prepend incr decr") ||
	    span_among(word, "touch insert update store post patch") ||
	    span_among(word, "pwrite writev pwritev diskwrite putchunk"))
		return TRACE_WRITE;
	if (span_among(word, "trim discard unmap erase flush sync fsync fdatasync datasync") ||
	    span_among(word, "delete del remove open close"))
		return OP_IGNORED;
	return OP_UNKNOWN;
}

int operation_by_word(struct span word)
{
	int found = operation_by_rwbs(word);

	if (found != OP_UNKNOWN)
		return found;
	if (span_is(word, "t"))
		return OP_IGNORED;
	for (struct span part; (part = span_cut_word(&word)).length;) {
		int op = operation_by_verb(part);

		if (span_among(part, "zeroes zeros"))
			return OP_IGNORED;
		if (op == OP_UNKNOWN)
			continue;
		if (found != OP_UNKNOWN && op != found)
			return OP_UNKNOWN;
		found = op;
	}
	return found;
}

int scsi_operation(uint64_t opcode)
{
	switch (opcode) {
	case 0x08: case 0x28: case 0xa8: case 0x88:	/* READ (6), (10), (12), (16) */
		return TRACE_READ;
	case 0x0a: case 0x2a: case 0xaa: case 0x8a:	/* WRITE */
	case 0x2e: case 0xae: case 0x8e:		/* WRITE AND VERIFY */
		return TRACE_WRITE;
	default:
		return OP_IGNORED;
	}
}
