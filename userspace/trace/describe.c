// SPDX-License-Identifier: GPL-2.0-only
/* Tells the user how a table is read. */
#include "trace/table.h"
#include "util/units.h"

#define UNUSED_SHOWN 20

static void name_column(struct trace *trace, const struct row *header, unsigned int number)
{
	if (number <= header->count && header->fields[number - 1].length)
		trace_assume(trace, " '%s'", span_show(header->fields[number - 1]).text);
	else
		trace_assume(trace, " column %u", number);
}

static void describe_column(struct trace *trace, const struct row *header, enum role role)
{
	const struct table *table = trace->state;
	const struct column *column = &table->columns[role];

	if (role == ROLE_SUBDEVICE || role == ROLE_SUBOBJECT)
		trace_assume(trace, " and");
	else if (role == ROLE_ONLY)
		trace_assume(trace, ", only rows with %s in", span_show(table->only).text);
	else
		trace_assume(trace, ", %s in", role_names[role]);
	name_column(trace, header, column->number);
	if (column->unit == 1)
		trace_assume(trace, " (bytes)");
	else if (column->unit == SECTOR_BYTES)
		trace_assume(trace, " (512-byte sectors)");
	else if (column->unit)
		trace_assume(trace, " (units of %s)", format_size(column->unit).text);
}

static void describe_unused(struct trace *trace, const struct row *header)
{
	const struct table *table = trace->state;
	unsigned int unused = 0;

	for (unsigned int number = 1; number <= table->width; number++) {
		if (table_uses(table, number) || unused++ >= UNUSED_SHOWN)
			continue;
		trace_assume(trace, unused == 1 ? "; not used:" : ",");
		name_column(trace, header, number);
	}
	if (unused > UNUSED_SHOWN)
		trace_assume(trace, " and %u more", unused - UNUSED_SHOWN);
}

void table_describe(struct trace *trace, const struct row *header)
{
	const struct table *table = trace->state;
	enum notation notation = table->columns[ROLE_ID].notation;

	for (enum role role = 0; role < NR_ROLES && table->width > 1; role++)
		if (table->columns[role].number)
			describe_column(trace, header, role);
	/* With neither a header nor a row, the width is not known. */
	if (table->width < ROW_MAX_FIELDS)
		describe_unused(trace, header);
	if (trace->names_blocks)
		trace_assume(trace, "; each %s names one block",
			     notation == NOTATION_TEXT ? "string" :
			     notation == NOTATION_HEX ? "hexadecimal id" : "id");
	else if (!table->columns[ROLE_SIZE].number)
		trace_assume(trace, "; no sizes, so each row touches one block");
	if (table->opaque_op)
		trace_assume(trace, "; operations not understood, so all count as reads");
}
