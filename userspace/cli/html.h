/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of a page that needs no script and no other file. */
#ifndef CLI_HTML_H
#define CLI_HTML_H

#include "sim/study.h"
#include "util/units.h"

/* Writes any bytes so that they show as text, in an element or an attribute. */
void html_text(FILE *page, const char *text);

/**
 * struct html_number - a count with its thousands set off, returned by value
 * @text: such as "1,048,576"
 */
struct html_number {
	char text[28];
};

struct html_number html_number(u64 count);

/* Everything up to the heading, which is @title. */
void html_begin(FILE *page, const char *title);
void html_end(FILE *page);

/**
 * struct html_chart - a line for each policy of a grid, over a logarithmic axis
 * @grid: the figures
 * @x_title: what its points are
 * @y_title: what its costs are
 * @block_size: if not 0, points are shown as that many bytes each
 * @whole: if not 0, costs are shown as a percentage of it
 * @marked: a point to draw attention to, or 0
 * @first_note: follows the first policy's name, or NULL
 */
struct html_chart {
	const struct sim_grid *grid;
	const char *x_title;
	const char *y_title;
	u32 block_size;
	u64 whole;
	u64 marked;
	const char *first_note;
};

/* The picture, its legend, and its figures in a table that unfolds. */
void html_chart(FILE *page, const struct html_chart *chart);

#endif
