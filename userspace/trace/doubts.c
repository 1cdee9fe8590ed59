// SPDX-License-Identifier: GPL-2.0-only
/*
 * A table that is misread gives wrong figures and no sign of it. So it is
 * refused if its values contradict a guessed unit, or if a column that has no
 * role looks as if it should. Each refusal spells out the --columns to give.
 */
#include "trace/census.h"
#include "trace/names.h"

/* Fewer rows than these may look a certain way by chance. */
#define FEW_ROWS	4
#define SOME_ROWS	16

/**
 * struct inquiry - the work on one table
 * @trace: it belongs to this
 * @table: as inferred
 * @sample: the first rows
 * @header: the names, if any
 * @err: receives the refusal
 */
struct inquiry {
	struct trace *trace;
	const struct table *table;
	const struct sample *sample;
	const struct row *header;
	struct error *err;
};

static struct census census_of_column(const struct inquiry *q, unsigned int number)
{
	return number ? census_take(q->table, q->sample, number) : (struct census) { 0 };
}

static struct census census_of(const struct inquiry *q, enum role role)
{
	return census_of_column(q, q->table->columns[role].number);
}

static uint64_t likely_unit(struct census sizes)
{
	return sizes.small * 2 > sizes.positive ? SECTOR_BYTES : 1;
}

static int offer(const struct inquiry *q, const char *question, const struct table *likelier)
{
	return trace_fail(q->trace, q->err,
			  "ambiguous: %s Say which, with --columns %s or --columns %s", question,
			  table_mapping(likelier).text, table_mapping(q->table).text);
}

static bool sizes_contradict(const struct inquiry *q, struct census sizes, struct census offsets)
{
	const struct column *columns = q->table->columns;

	/* Requests in multiples of 256 KiB, and no others, are rare. */
	if (columns[ROLE_SIZE].unit == SECTOR_BYTES)
		return sizes.positive && sizes.whole_sectors == sizes.positive &&
		       (sizes.positive >= FEW_ROWS || offsets.whole_sectors == offsets.positive);
	/* Beside sectors, bytes come in whole sectors; and few requests are tiny. */
	if (columns[ROLE_OFFSET].unit == SECTOR_BYTES)
		return sizes.whole_sectors * 2 < sizes.positive;
	return sizes.small * 2 > sizes.positive && !(columns[ROLE_OBJECT].number &&
						     sizes.whole_pages * 2 < sizes.positive);
}

static bool offsets_contradict(const struct inquiry *q, struct census sizes, struct census offsets)
{
	const struct column *columns = q->table->columns;

	if (columns[ROLE_OFFSET].unit == SECTOR_BYTES)
		return offsets.distinct >= SOME_ROWS && offsets.whole_sectors == offsets.positive;
	if (columns[ROLE_SIZE].unit == SECTOR_BYTES)
		return offsets.whole_sectors < offsets.positive;
	/* A disk takes whole sectors. A file does not, but then its offsets have no pattern. */
	return sizes.positive && sizes.whole_sectors == sizes.positive &&
	       offsets.distinct >= 2 * FEW_ROWS && offsets.whole_sectors * 4 < offsets.positive &&
	       offsets.whole_pages * 2 >= offsets.positive;
}

static void flip_unit(struct column *column)
{
	column->unit = column->unit == 1 ? SECTOR_BYTES : 1;
}

static int doubt_units(const struct inquiry *q)
{
	struct census sizes = census_of(q, ROLE_SIZE), offsets = census_of(q, ROLE_OFFSET);
	struct table other = *q->table;
	struct column *size = &other.columns[ROLE_SIZE], *offset = &other.columns[ROLE_OFFSET];

	if (size->unit_is_guess && sizes_contradict(q, sizes, offsets)) {
		flip_unit(size);
		if (offset->unit_is_guess)
			offset->unit = offsets.whole_sectors == offsets.positive ? 1 : SECTOR_BYTES;
		return offer(q, "are the sizes bytes or sectors?", &other);
	}
	if (offset->unit_is_guess && offsets_contradict(q, sizes, offsets)) {
		flip_unit(offset);
		return offer(q, "are the offsets bytes or sectors?", &other);
	}
	return 0;
}

static bool is_named(const struct inquiry *q, enum role which, enum meaning meaning)
{
	return q->table->columns[which].number &&
	       name_means(table_field(q->table, q->header, which), meaning);
}

/* A block has one size. With several, "block" is where a request starts, as in iosnoop. */
static int doubt_sized_blocks(const struct inquiry *q)
{
	unsigned int number = header_next(q->header, NAME_SIZE, 0) ?:
			      header_next(q->header, NAME_COMPOUND_SIZE, 0);
	struct table other = *q->table;
	struct column *columns = other.columns;
	struct census sizes, blocks;
	uint64_t unit;

	if (!number || columns[ROLE_COUNT].number || !is_named(q, ROLE_ID, NAME_BLOCK) ||
	    columns[ROLE_ID].notation == NOTATION_TEXT)
		return 0;
	sizes = census_take(q->table, q->sample, number);
	blocks = census_of(q, ROLE_ID);
	unit = header_unit(q->header->fields[number - 1]);
	if (sizes.distinct <= 1 && unit != SECTOR_BYTES &&
	    (blocks.distinct < FEW_ROWS || blocks.whole_pages < blocks.positive))
		return 0;
	columns[ROLE_OFFSET].number = columns[ROLE_ID].number;
	columns[ROLE_OFFSET].unit = SECTOR_BYTES;
	columns[ROLE_SIZE].number = number;
	columns[ROLE_SIZE].unit = unit ?: likely_unit(sizes);
	columns[ROLE_ID].number = 0;
	return offer(q, "is each block a sector at which a request of that size starts?", &other);
}

/* Keys have no neighbours. */
static int doubt_counted_keys(const struct inquiry *q)
{
	struct table other = *q->table;

	if (!is_named(q, ROLE_ID, NAME_KEY) || other.columns[ROLE_REPEAT].number ||
	    !is_named(q, ROLE_COUNT, HINT_REPEAT))
		return 0;
	other.columns[ROLE_REPEAT] = other.columns[ROLE_COUNT];
	other.columns[ROLE_COUNT].number = 0;
	return offer(q, "is the count of repeats, or of blocks in a row?", &other);
}

/* Whether column @number may tell apart the places that offsets or blocks are counted in. */
static bool may_be_place(const struct inquiry *q, unsigned int number, struct census values)
{
	const struct column *columns = q->table->columns;
	struct span name = q->header->fields[number - 1];

	if (number == q->table->redundant || (values.distinct < 2 && q->sample->complete))
		return false;
	if (columns[ROLE_OBJECT].number ||
	    (columns[ROLE_ID].number && !is_named(q, ROLE_ID, NAME_BLOCK)))
		return false;
	/* A sector is a device's, whichever file it belongs to. */
	if (columns[ROLE_DEVICE].number && columns[ROLE_OFFSET].unit == SECTOR_BYTES)
		return false;
	if (number == header_find(q->header, span_of("id")))
		return values.distinct < values.all;
	return name_means(name, HINT_PLACE) || name_means(name, NAME_ITEM);
}

/* Returns the role that an unused column may have, or NR_ROLES. */
static enum role suspect(const struct inquiry *q, unsigned int number)
{
	struct census values = census_take(q->table, q->sample, number);
	const struct column *columns = q->table->columns;
	struct span name = q->header->fields[number - 1];
	bool has_numbers = values.whole * 10 > values.all * 9;

	if (!values.all || !name.length)
		return NR_ROLES;
	if (may_be_place(q, number, values))
		return ROLE_OBJECT;
	if (has_numbers && !columns[ROLE_REPEAT].number && name_means(name, HINT_REPEAT) &&
	    (values.largest > 1 || !q->sample->complete))
		return ROLE_REPEAT;
	if (q->trace->options.reads_only && !columns[ROLE_OP].number && name_means(name, HINT_OP))
		return ROLE_OP;
	if (has_numbers && values.largest && columns[ROLE_ID].number &&
	    name_means(name, HINT_RANGE) && !name_means(name, NAME_OFFSET) &&
	    !name_means(name, NAME_COMPOUND_OFFSET))
		return ROLE_OFFSET;
	if (has_numbers && values.largest > 1 && columns[ROLE_OFFSET].number &&
	    !columns[ROLE_SIZE].number && number != q->table->redundant &&
	    !name_means(name, HINT_HARMLESS) && !name_means(name, HINT_PLACE))
		return ROLE_SIZE;
	return NR_ROLES;
}

static int doubt_unused(const struct inquiry *q, unsigned int number)
{
	enum role role = suspect(q, number);
	struct table other = *q->table;
	struct error question;

	if (role == NR_ROLES)
		return 0;
	if (role == ROLE_OFFSET) {
		other.columns[ROLE_OBJECT].number = other.columns[ROLE_ID].number;
		other.columns[ROLE_ID].number = 0;
		other.columns[ROLE_COUNT].number = 0;
		other.columns[ROLE_SIZE].number = header_next(q->header, NAME_COMPOUND_SIZE, 0);
	}
	other.columns[role].number = number;
	if (role == ROLE_SIZE)
		other.columns[role].unit = likely_unit(census_of_column(q, number));
	error_set(&question, "is '%s' the %s?", span_show(q->header->fields[number - 1]).text,
		  role == ROLE_REPEAT ? "number of repeats" : role_names[role]);
	return offer(q, question.text, &other);
}

/* An export of blktrace's events has each request several times. */
static int doubt_stages(const struct inquiry *q, unsigned int number)
{
	struct op_census ops = census_take_ops(q->table, q->sample, number);
	struct table other = *q->table;

	if (ops.stages < 2 || !other.columns[ROLE_OFFSET].number)
		return 0;
	other.columns[ROLE_ONLY].number = number;
	other.only = ops.stage;
	return offer(q, "does each request have a row for each of its steps?", &other);
}

int table_doubt(struct trace *trace, const struct sample *sample, const struct row *header,
		struct error *err)
{
	const struct table *table = trace->state;
	const struct inquiry q = { trace, table, sample, header, err };

	if (table->columns[ROLE_OFFSET].number && doubt_units(&q))
		return -1;
	/* The user has had the last word on the roles. */
	if (sample->columns || header->filled != table->width)
		return 0;
	if (doubt_sized_blocks(&q) || doubt_counted_keys(&q))
		return -1;
	for (unsigned int number = 1; number <= table->width; number++)
		if (!table_uses(table, number) && number != table->elastic &&
		    (doubt_stages(&q, number) ||
		     (number != table->opaque_op && doubt_unused(&q, number))))
			return -1;
	return 0;
}
