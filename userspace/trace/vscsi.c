// SPDX-License-Identifier: GPL-2.0-only
/* The binary records of VMware's vscsiStats, as CloudPhysics collected them. */
#include "trace/reader.h"

/**
 * struct vscsi_version - where a version keeps its little-endian fields
 * @number: the top byte of the word at @command
 * @size: of a record
 * @command: 16 bits of SCSI opcode, then 16 of version
 * @length: 32 bits, in bytes
 * @sector: 64 bits
 */
struct vscsi_version {
	uint32_t number;
	size_t size;
	size_t command;
	size_t length;
	size_t sector;
};

static const struct vscsi_version versions[] = {
	{ .number = 1, .size = 32, .command = 12, .length = 4, .sector = 16 },
	{ .number = 2, .size = 40, .command = 0, .length = 8, .sector = 16 },
};

static const struct vscsi_version *find_version(struct span bytes)
{
	for (const struct vscsi_version *v = versions; v < versions + ARRAY_SIZE(versions); v++) {
		size_t records = MIN(bytes.length / v->size, (size_t)SAMPLE_LINES), fitting = 0;

		for (size_t i = 0; i < records; i++) {
			uint32_t command = load_le32(bytes.text + i * v->size + v->command);

			fitting += command >> 24 == v->number &&
				   scsi_operation(command & 0xffff) >= 0;
		}
		if (fitting && 2 * fitting >= records)
			return v;
	}
	return NULL;
}

static unsigned int vscsi_probe(const struct format *format, const struct sample *sample)
{
	return find_version(sample->bytes) ? SCORE_CERTAIN : 0;
}

static int vscsi_start(struct trace *trace, const struct sample *sample, struct error *err)
{
	struct vscsi_version *version = trace->state;

	*version = *(find_version(sample->bytes) ?: versions);
	trace->has_operations = true;
	trace_assume(trace, " version %u, offsets in 512-byte sectors, sizes in bytes",
		     version->number);
	return 0;
}

static int vscsi_next(struct trace *trace, struct record *record, struct error *err)
{
	const struct vscsi_version *version = trace->state;
	const char *bytes;
	uint32_t command;
	int op, status = trace_next_bytes(trace, version->size, &bytes, err);

	if (status <= 0)
		return status;
	command = load_le32(bytes + version->command);
	if (command >> 24 != version->number)
		return trace_fail(trace, err, "not a vscsi record of version %u", version->number);
	op = scsi_operation(command & 0xffff);
	if (op < 0) {
		record->length = 0;
		return 1;
	}
	if (__builtin_mul_overflow(load_le64(bytes + version->sector), SECTOR_BYTES,
				   &record->start))
		return trace_fail(trace, err, "the sector does not fit in 64 bits as bytes");
	record->length = load_le32(bytes + version->length);
	record->op = op;
	return 1;
}

const struct format vscsi_format = {
	.name = "vscsi",
	.summary = "VMware vscsiStats binary records, version 1 or 2 (CloudPhysics)",
	.binary = true,
	.probe = vscsi_probe,
	.state_size = sizeof(struct vscsi_version),
	.start = vscsi_start,
	.next = vscsi_next,
};
