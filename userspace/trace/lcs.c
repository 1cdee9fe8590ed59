// SPDX-License-Identifier: GPL-2.0-only
/* libCacheSim's lcs files: a header between two magic numbers, then little-endian records. */
#include <inttypes.h>

#include "trace/reader.h"

#define LCS_MAGIC	0x123456789abcdef0ULL
#define VERSION_AT	8
#define REQUESTS_AT	24
#define ID_AT		4

/**
 * struct lcs_version - the records of one version
 * @size: in bytes; from version 4 on, 1 to 16 features of four bytes follow those of version 3
 * @op_at: where the operation's byte is; 0 if there is none
 */
struct lcs_version {
	size_t size;
	size_t op_at;
};

static const struct lcs_version versions[] = {
	{ 24, 0 }, { 28, 16 }, { 36, 20 },
	{ 40, 20 }, { 44, 20 }, { 52, 20 }, { 68, 20 }, { 100, 20 },
};

/* From libCacheSim's req_op_e. The others up to LCS_UPDATE write. */
enum {
	LCS_NOP = 0,
	LCS_GET = 1,
	LCS_GETS = 2,
	LCS_DELETE = 9,
	LCS_READ = 12,
	LCS_UPDATE = 14,
	LCS_OLD_INVALID = 15,
	LCS_INVALID = 255,
};

/**
 * struct lcs - the reader
 * @version: its records
 * @promised: how many the header tells of
 */
struct lcs {
	struct lcs_version version;
	uint64_t promised;
};

static bool has_magic_at(struct span bytes, size_t at)
{
	return bytes.length >= at + 8 && load_le64(bytes.text + at) == LCS_MAGIC;
}

static unsigned int lcs_probe(const struct format *format, const struct sample *sample)
{
	return has_magic_at(sample->bytes, 0) ? SCORE_CERTAIN + 1 : 0;
}

static int lcs_start(struct trace *trace, const struct sample *sample, struct error *err)
{
	/* The header has grown without a new version. */
	size_t header = has_magic_at(sample->bytes, 1024 - 8) ? 1024 : 8192;
	struct lcs *lcs = trace->state;
	uint64_t version;

	if (!has_magic_at(sample->bytes, 0) || !has_magic_at(sample->bytes, header - 8))
		return trace_fail(trace, err, "the lcs header is truncated or lacks its magic");
	version = load_le64(sample->bytes.text + VERSION_AT);
	if (version < 1 || version > ARRAY_SIZE(versions))
		return trace_fail(trace, err,
				  "lcs version %" PRIu64 " is not supported, only 1 to %zu",
				  version, ARRAY_SIZE(versions));
	lcs->version = versions[version - 1];
	lcs->promised = load_le64(sample->bytes.text + REQUESTS_AT);
	trace->source->pos += header;
	trace->names_blocks = true;
	trace->has_operations = lcs->version.op_at;
	trace_assume(trace, " version %" PRIu64 "; each id names one block", version);
	return 0;
}

static int operation_of(unsigned char code)
{
	switch (code) {
	case LCS_GET:
	case LCS_GETS:
	case LCS_READ:
	/* A trace that had no operations is converted with one of these. */
	case LCS_NOP:
	case LCS_OLD_INVALID:
	case LCS_INVALID:
		return TRACE_READ;
	case LCS_DELETE:
		return OP_IGNORED;
	default:
		return code <= LCS_UPDATE ? TRACE_WRITE : OP_UNKNOWN;
	}
}

static int lcs_next(struct trace *trace, struct record *record, struct error *err)
{
	const struct lcs *lcs = trace->state;
	const char *bytes;
	int op, status = trace_next_bytes(trace, lcs->version.size, &bytes, err);

	if (!status && trace->position < lcs->promised)
		trace_warn(trace, WARNING_INCOMPLETE,
			   "it ends after %" PRIu64 " of the %" PRIu64 " records in its header",
			   trace->position, lcs->promised);
	if (status <= 0)
		return status;
	op = lcs->version.op_at ? operation_of(bytes[lcs->version.op_at]) : TRACE_READ;
	if (op == OP_UNKNOWN)
		return trace_fail(trace, err, "the operation %u is neither a read nor a write",
				  (unsigned char)bytes[lcs->version.op_at]);
	record->start = load_le64(bytes + ID_AT);
	record->length = op != OP_IGNORED;
	record->op = op == TRACE_WRITE ? TRACE_WRITE : TRACE_READ;
	return 1;
}

const struct format lcs_format = {
	.name = "lcs",
	.summary = "libCacheSim's lcs files, versions 1 to 8; sizes are ignored",
	.binary = true,
	.probe = lcs_probe,
	.state_size = sizeof(struct lcs),
	.start = lcs_start,
	.next = lcs_next,
};
