// SPDX-License-Identifier: GPL-2.0-only
/*
 * fio's iologs. A line is "FILE ACTION [OFFSET LENGTH]", in version 3 after a
 * timestamp. fio appends to a log, so the version line may come again.
 */
#include "trace/reader.h"

struct iolog {
	unsigned int file_field;
};

static bool is_version_line(const struct row *row)
{
	return row->filled == 4 && span_is(row->fields[0], "fio") &&
	       span_is(row->fields[1], "version") && span_is(row->fields[3], "iolog");
}

/* Returns the index of the version line, or the number of lines. Only titles may precede it. */
static unsigned int find_version_line(const struct sample *sample)
{
	struct row row;

	for (unsigned int i = 0; i < sample->count && i <= sample->first + 2; i++) {
		row_split(&row, sample->lines[i], ' ');
		if (is_version_line(&row))
			return i;
	}
	return sample->count;
}

static unsigned int iolog_probe(const struct format *format, const struct sample *sample)
{
	return find_version_line(sample) < sample->count ? SCORE_CERTAIN + 1 : 0;
}

static int iolog_start(struct trace *trace, const struct sample *sample, struct error *err)
{
	unsigned int titles = find_version_line(sample);

	if (sample->count && titles == sample->count) {
		trace->position = sample->line_numbers[0];
		return trace_fail(trace, err, "expected 'fio version 2 iolog', or version 3");
	}
	trace->has_operations = true;
	trace->has_devices = true;
	trace->states_requests = !titles;
	trace_assume(trace, ", offsets and lengths in bytes");
	return trace_skip_lines(trace, titles, titles, err);
}

static int read_version(struct trace *trace, struct span version, struct error *err)
{
	struct iolog *iolog = trace->state;

	if (!span_among(version, "2 3"))
		return trace_fail(trace, err, "iolog version %s is not supported, only 2 and 3",
				  span_show(version).text);
	iolog->file_field = span_is(version, "3");
	return 0;
}

/* Returns an enum trace_op, OP_IGNORED or OP_UNKNOWN. */
static int operation_of(struct span action)
{
	if (span_is(action, "read"))
		return TRACE_READ;
	if (span_is(action, "write"))
		return TRACE_WRITE;
	if (span_among(action, "add open close wait trim sync datasync sync_file_range syncfs"))
		return OP_IGNORED;
	return OP_UNKNOWN;
}

static int read_action(struct trace *trace, const struct row *row, struct record *record,
		       struct error *err)
{
	const struct iolog *iolog = trace->state;
	const struct span *file = row->fields + iolog->file_field, *action = file + 1;
	const struct span *end = row->fields + row->filled;
	int op;

	if (action >= end)
		return trace_fail(trace, err, "expected %sa file and an action",
				  iolog->file_field ? "a time, " : "");
	/* fio writes a file's name as it is, spaces and all. */
	while ((op = operation_of(*action)) == OP_UNKNOWN)
		if (++action == end)
			return trace_fail(trace, err, "unknown action '%s'",
					  span_show(file[1]).text);
	if (op == OP_IGNORED && end - action <= 3)
		return 0;
	if (end - action != 3)
		return trace_fail(trace, err, "expected an offset and a length after the action");
	record->op = op;
	record->device = span_join(*file, action[-1]);
	return trace_number(trace, "offset", action[1], 1, &record->start, err) ?:
	       trace_number(trace, "length", action[2], 1, &record->length, err);
}

static int iolog_next(struct trace *trace, struct record *record, struct error *err)
{
	struct row row;
	int status = trace_next_row(trace, &row, ' ', err);

	if (status <= 0)
		return status;
	record->length = 0;
	if (is_version_line(&row))
		return read_version(trace, row.fields[2], err) ?: 1;
	return read_action(trace, &row, record, err) ?: 1;
}

const struct format iolog_format = {
	.name = "iolog",
	.aliases = "fio fio-iolog",
	.summary = "fio iolog, version 2 or 3",
	.probe = iolog_probe,
	.state_size = sizeof(struct iolog),
	.start = iolog_start,
	.next = iolog_next,
};
