// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "trace/census.h"

bool census_row(const struct table *table, const struct sample *sample, unsigned int index,
		struct row *row)
{
	row_split(row, sample->lines[index], sample->separator);
	if (table->elastic)
		table_align(table, row);
	return row->count >= table->width && !line_is_chatter(row->line);
}

static int by_value(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

static void count_value(struct census *census, struct span field)
{
	uint64_t value;
	bool is_hex = !span_to_hex(field, &value);

	census->hex += is_hex;
	census->numeric += span_is_numeric(field);
	census->lettered += is_hex && !span_is_numeric(field);
	if (span_to_u64(field, &value))
		return;
	census->whole++;
	if (!value)
		return;
	census->positive++;
	census->whole_sectors += value % SECTOR_BYTES == 0;
	census->whole_pages += value % 8 == 0;
	census->small += value < SECTOR_BYTES;
	census->largest = MAX(census->largest, value);
}

struct census census_take(const struct table *table, const struct sample *sample,
			  unsigned int number)
{
	struct census census = { 0 };
	uint64_t hashes[SAMPLE_LINES];
	struct row row;

	for (unsigned int i = sample->first; i < sample->count; i++) {
		if (!census_row(table, sample, i, &row) || !row.fields[number - 1].length)
			continue;
		hashes[census.all++] = span_hash(row.fields[number - 1]);
		count_value(&census, row.fields[number - 1]);
	}
	qsort(hashes, census.all, sizeof(*hashes), by_value);
	for (unsigned int i = 0; i < census.all; i++)
		census.distinct += !i || hashes[i] != hashes[i - 1];
	return census;
}

/* Returns a bit for the step that @field names, the lowest for the earliest; or 0. */
static unsigned int stage_of(struct span field)
{
	static const char *const stages[] = {
		"q queue queued submit start block_bio_queue block:block_bio_queue",
		"d issue issued dispatch block_rq_issue block:block_rq_issue",
		"c complete completed done end block_rq_complete block:block_rq_complete",
		"i insert block_rq_insert block:block_rq_insert",
	};

	for (size_t i = 0; i < ARRAY_SIZE(stages); i++)
		if (span_among(field, stages[i]))
			return 1U << i;
	return 0;
}

struct op_census census_take_ops(const struct table *table, const struct sample *sample,
				 unsigned int number)
{
	struct op_census census = { 0 };
	unsigned int stages = 0;
	struct row row;

	for (unsigned int i = sample->first; i < sample->count; i++) {
		struct span field;
		unsigned int stage;
		int op;

		if (!census_row(table, sample, i, &row) || !row.fields[number - 1].length)
			continue;
		field = row.fields[number - 1];
		op = table_operation(table, field);
		census.all++;
		census.known += op != OP_UNKNOWN;
		census.moving += op >= 0;
		stage = stage_of(field);
		if (stage && !(stages & (2 * stage - 1)))
			census.stage = field;
		stages |= stage;
	}
	census.stages = __builtin_popcount(stages);
	return census;
}
