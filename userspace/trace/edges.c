// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include <graycache/base.h>

#include "trace/edges.h"
#include "trace/reader.h"

enum { FROM, TO, ENDS };

static const char *const end_names[ENDS] = {
	[FROM] = "from source src fromnodeid from_block",
	[TO] = "to target dst dest destination tonodeid to_block",
};

/* Where a line has the two ends, of how many fields. */
struct layout {
	char separator;
	unsigned int columns[ENDS];
	unsigned int width;
};

static int grow(struct edges *edges, struct error *err)
{
	uint32_t room = edges->room ? 2 * edges->room : 1024;
	struct graycache_edge *list;

	if (edges->count == GRAYCACHE_MAX_EDGES)
		return error_set(err, "the access graph has more edges than the limit of %u",
				 GRAYCACHE_MAX_EDGES);
	list = reallocarray(edges->list, room, sizeof(*list));
	if (!list)
		return error_set(err, "not enough memory for the access graph");
	edges->list = list;
	edges->room = room;
	return 0;
}

static uint64_t hash_of(uint64_t from, uint64_t to)
{
	return gc_mix(gc_mix(from) + 1) + to;
}

void edges_expect(const struct edges *edges, uint64_t from, uint64_t to)
{
	idmap_expect(&edges->seen, hash_of(from, to));
}

int edges_add(struct edges *edges, uint64_t from, uint64_t to, struct error *err)
{
	uint64_t *seen = idmap_value(&edges->seen, hash_of(from, to));

	if (!seen)
		return error_set(err, "not enough memory for the access graph");
	/* Two edges with one hash may be listed repeatedly, which does no harm. */
	if (*seen && edges->list[*seen - 1].from == from)
		return 0;
	if (edges->count == edges->room && grow(edges, err))
		return -1;
	edges->list[edges->count++] = (struct graycache_edge){ from, to };
	*seen = edges->count;
	return 0;
}

int edges_walk(struct edges *edges, uint64_t block, struct error *err)
{
	uint64_t from = edges->walking ? edges->last : block;

	edges->walking = true;
	edges->last = block;
	return from == block ? 0 : edges_add(edges, from, block, err);
}

/* Takes the columns from @line, if it names both. */
static bool use_header(struct layout *layout, struct span line)
{
	struct layout named = { .separator = layout->separator };
	unsigned int found = 0;
	struct row row;

	row_split(&row, line, layout->separator);
	for (unsigned int end = FROM; end < ENDS; end++) {
		unsigned int *column = &named.columns[end];

		while (*column < row.filled && !span_among(row.fields[*column], end_names[end]))
			++*column;
		found += *column < row.filled;
	}
	named.width = row.filled;
	if (found == ENDS)
		*layout = named;
	return found == ENDS;
}

static int find_layout(struct trace *file, struct sample *sample, struct layout *layout,
		       struct error *err)
{
	struct span comment;

	if (source_decode(&file->source, err))
		return trace_fail(file, err, "%s", err->text);
	sample_take_bytes(sample, file);
	if (sample_cut_lines(sample, file, err))
		return -1;
	sample_arrange_likeliest(sample);
	*layout = (struct layout){ sample->separator, { 0, 1 }, ENDS };

	comment = sample->comment;
	span_cut(&comment, '#');
	use_header(layout, span_trim(comment));
	for (unsigned int n = 0; n < MIN(sample->first + 1, sample->count); n++)
		if (use_header(layout, sample->lines[n]))
			sample->first = MAX(sample->first, n + 1);
	return trace_skip_lines(file, sample->first, 0, err);
}

static int add_row(struct edges *edges, const struct trace *file, const struct layout *layout,
		   const struct row *row, struct error *err)
{
	uint64_t ends[ENDS];

	if (row->fault)
		return trace_fail(file, err, "%s", row->fault);
	if (row->filled > layout->width ||
	    row->filled <= MAX(layout->columns[FROM], layout->columns[TO]))
		return trace_fail(file, err, "'%s' is not FROM TO%s", span_show(row->line).text,
				  row->filled > layout->width ?
				  "; with further columns, a header must name these two" : "");
	for (unsigned int end = FROM; end < ENDS; end++)
		if (trace_number(file, "block", row->fields[layout->columns[end]], 1, &ends[end],
				 err))
			return -1;
	return edges_add(edges, ends[FROM], ends[TO], err);
}

static int read_rows(struct edges *edges, struct trace *file, struct error *err)
{
	struct sample *sample = calloc(1, sizeof(*sample));
	struct layout layout = {};
	struct row row;
	int status;

	status = sample ? find_layout(file, sample, &layout, err) : error_set(err, "out of memory");
	free(sample);
	if (status)
		return -1;
	while ((status = trace_next_row(file, &row, layout.separator, err)) > 0)
		if (add_row(edges, file, &layout, &row, err))
			return -1;
	if (!status && !edges->count)
		return error_set(err, "%s has no edges; expected lines of FROM TO", file->name);
	return status;
}

int edges_read(struct edges *edges, const char *path, struct error *err)
{
	struct trace file = {
		.name = source_name(path),
		.source = source_open(path, err),
	};
	int status;

	if (!file.source)
		return error_set(err, "%s: %s", file.name, err->text);
	status = read_rows(edges, &file, err);
	source_close(file.source);
	return status;
}

void edges_free(struct edges *edges)
{
	free(edges->seen.slots);
	free(edges->list);
}
