// SPDX-License-Identifier: GPL-2.0-only
/*
 * libFuzzer's entry to the trace readers. Besides the sanitizers' checks, the
 * short cuts for block ids must agree with reading one request at a time.
 */
#include <stdlib.h>
#include <string.h>

#include "trace/reader.h"

#define MAX_REFERENCES	20000
#define BATCH		61

/* What a reading gave, in brief. */
struct digest {
	uint64_t count;
	uint64_t hash;
	bool failed;
	struct error err;
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void note(struct digest *digest, uint64_t id)
{
	digest->count++;
	digest->hash = digest->hash * 31 + id;
}

static void read_blocks(struct trace *trace, struct digest *digest)
{
	uint64_t ids[BATCH];
	ssize_t count;

	while ((count = trace_read_blocks(trace, ids, BATCH, &digest->err)) > 0)
		for (ssize_t i = 0; i < count; i++)
			note(digest, ids[i]);
	digest->failed = count < 0;
}

static void read_extents(struct trace *trace, struct digest *digest)
{
	struct trace_extent extent;
	int status;

	while ((status = trace_read_extent(trace, &extent, &digest->err)) > 0)
		for (uint64_t i = 0; i < extent.count; i++)
			note(digest, extent.id + i);
	digest->failed = status < 0;
}

static void read_requests(struct trace *trace, struct digest *digest)
{
	struct trace_request request;

	while (trace_read_request(trace, &request, &digest->err) > 0)
		if (!request.length || request.offset + (request.length - 1) < request.offset)
			abort();
}

static void check_warning(const char *text)
{
	if (!*text)
		abort();
}

static struct digest digest_of(struct span input, const struct trace_options *options,
			       void (*read)(struct trace *trace, struct digest *digest))
{
	struct digest digest = { .failed = true };
	struct source *source = source_from_memory(input.text, input.length, &digest.err);
	struct trace *trace = NULL;

	if (source && !source_decompress(&source, &digest.err))
		trace = trace_open_source(source, "-", options, &digest.err);
	else
		source_close(source);
	if (trace)
		read(trace, &digest);
	trace_close(trace);
	return digest;
}

/* An input may begin with "!", a byte that chooses options, and a line of --columns. */
static void take_options(struct span *input, struct trace_options *options, char **columns)
{
	struct span line = span_cut(input, '\n');
	unsigned char choice = line.length > 1 ? line.text[1] : 0;
	const char *summary;

	trace_format_at(choice & 0x1f, &options->format, &summary);
	options->reads_only = choice & 0x20;
	options->device = choice & 0x40 ? "0" : NULL;
	options->block_size = choice & 0x80 ? 3 : 0;
	if (line.length > 2)
		*columns = strndup(line.text + 2, line.length - 2);
	options->columns = *columns;
}

/* An lcs header is longer than any input, so "~" and a version's byte stand for one. */
static struct span expand_lcs_header(struct span input)
{
	static const char magic[8] = "\xf0\xde\xbc\x9a\x78\x56\x34\x12";
	static char file[4096];
	size_t header = 1024, size = MIN(input.length - 2, sizeof(file) - header);

	memcpy(file, magic, sizeof(magic));
	file[sizeof(magic)] = (char)(input.text[1] & 0xf);
	memcpy(file + header - sizeof(magic), magic, sizeof(magic));
	memcpy(file + header, input.text + 2, size);
	return (struct span) { file, header + size };
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct span input = { (const char *)data, MIN(size, SOURCE_WINDOW) };
	struct trace_options options = { .first = MAX_REFERENCES, .warn = check_warning };
	struct digest fast, slow;
	char *columns = NULL;

	if (span_starts(input, "!"))
		take_options(&input, &options, &columns);
	if (span_starts(input, "~") && input.length > 1)
		input = expand_lcs_header(input);
	fast = digest_of(input, &options, read_blocks);
	slow = digest_of(input, &options, read_extents);
	digest_of(input, &options, read_requests);
	free(columns);
	if (fast.failed != slow.failed)
		abort();
	if (fast.failed && strcmp(fast.err.text, slow.err.text) != 0)
		abort();
	if (!fast.failed && (fast.count != slow.count || fast.hash != slow.hash))
		abort();
	return 0;
}
