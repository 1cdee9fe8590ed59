// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "cli/html.h"

/* The plot's edges within the picture. */
#define WIDTH	800
#define HEIGHT	340
#define LEFT	88.0
#define RIGHT	770.0
#define TOP	14.0
#define BOTTOM	290.0

/* Labels closer than this would touch. */
#define LABEL_ROOM 64

/* The colours are Okabe and Ito's, which the colour-blind can tell apart. */
static const char style[] =
	":root{color-scheme:light dark;--c0:#0072b2;--c1:#d55e00;--c2:#009e73;--c3:#cc79a7;"
	"--c4:#e69f00;--c5:#56b4e9;--c6:#8c6d31;--c7:#999}\n"
	"body{font:16px/1.5 system-ui,sans-serif;max-width:52rem;margin:2rem auto;padding:0 1rem}\n"
	"h1{font-size:1.6rem}h2{font-size:1.2rem;margin-top:2.2rem}h1,p{overflow-wrap:anywhere}\n"
	"pre{background:#8882;padding:.8rem 1rem;border-radius:6px;white-space:pre-wrap}\n"
	"figure{margin:0}svg{width:100%}text{fill:currentColor;font-size:13px;text-anchor:middle}\n"
	".y{text-anchor:end}line{stroke:#8884}.marked{stroke:#8883;stroke-width:18}\n"
	"polyline{fill:none;stroke:var(--c);stroke-width:2}circle{fill:var(--c)}\n"
	".opt polyline{stroke-dasharray:4 6}.opt circle{fill:none;stroke-width:1.5;stroke:var(--c)}\n"
	"figcaption{text-align:center}\n"
	"figcaption span{margin:0 .6rem;display:inline-block}\n"
	"figcaption span::before{content:'';display:inline-block;width:1.4rem;"
	"margin:0 .3rem .25rem 0;"
	"border-top:3px solid var(--c)}figcaption .opt::before{border-top-style:dashed}\n"
	"details{overflow-x:auto}summary{cursor:pointer}table{border-collapse:collapse}\n"
	"td,th{text-align:right;padding:.1rem .7rem;border-bottom:1px solid #8884;"
	"font-variant-numeric:tabular-nums;white-space:nowrap}\n";

/* Return: the bytes in the printable UTF-8 character at @text, or 0 if there is none. */
static int character_length(const unsigned char *text)
{
	static const u32 least[] = { 0, 0x20, 0xa0, 0x800, 0x10000 };
	int ones = 8 - fls(*text ^ 0xff), length = ones ?: 1;
	u32 code = *text & (0x7f >> ones);

	if (ones == 1 || ones > 4)
		return 0;
	for (int n = 1; n < length; n++) {
		if ((text[n] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[n] & 0x3f);
	}
	if (code < least[length] || code == 0x7f || code > 0x10ffff || code >> 11 == 0x1b)
		return 0;
	return length;
}

void html_text(FILE *page, const char *text)
{
	while (*text) {
		int length = character_length((const unsigned char *)text);

		if (!length)
			fputs("&#xfffd;", page);
		else if (strchr("<>&\"'", *text))
			fprintf(page, "&#%d;", *text);
		else
			fwrite(text, 1, length, page);
		text += length ?: 1;
	}
}

struct html_number html_number(u64 count)
{
	struct html_number number = {};
	char digits[24], *to = number.text;
	int length = snprintf(digits, sizeof(digits), "%llu", count);

	for (int n = 0; n < length; n++) {
		if (n && (length - n) % 3 == 0)
			*to++ = ',';
		*to++ = digits[n];
	}
	return number;
}

void html_begin(FILE *page, const char *title)
{
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n", page);
	fputs("<meta name=\"viewport\" content=\"width=device-width\">\n", page);
	fputs("<meta http-equiv=\"Content-Security-Policy\" ", page);
	fputs("content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<title>", page);
	html_text(page, title);
	fprintf(page, " - graycache</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>", style);
	html_text(page, title);
	fputs("</h1>\n", page);
}

void html_end(FILE *page)
{
	fputs("</body>\n</html>\n", page);
}

static double value_of(const struct html_chart *c, size_t policy, size_t point)
{
	double cost = (double)c->grid->costs[policy][point];

	return c->whole ? 100 * cost / (double)c->whole : cost;
}

static void print_value(FILE *page, const struct html_chart *c, double value, int decimals)
{
	if (c->whole)
		fprintf(page, "%.*f%%", decimals, value);
	else
		fputs(html_number((u64)value).text, page);
}

static void print_point(FILE *page, const struct html_chart *c, u64 point)
{
	if (c->block_size)
		fputs(format_size(point * c->block_size).text, page);
	else
		fputs(html_number(point).text, page);
}

static void print_name(FILE *page, const struct html_chart *c, size_t policy)
{
	html_text(page, c->grid->policies[policy]);
	if (!policy && c->first_note)
		html_text(page, c->first_note);
}

static bool is_opt(const struct html_chart *c, size_t policy)
{
	return !strcmp(c->grid->policies[policy], SIM_OPT);
}

/* Opens an element in a policy's colour. */
static void open_styled(FILE *page, const char *tag, const struct html_chart *c, size_t policy)
{
	if (is_opt(c, policy))
		fprintf(page, "<%s class=\"opt\" style=\"--c:currentColor\">", tag);
	else
		fprintf(page, "<%s style=\"--c:var(--c%zu)\">", tag, policy);
}

static double x_of(const struct sim_grid *grid, u64 point)
{
	double first = (double)grid->points[0], last = (double)grid->points[grid->nr_points - 1];

	if (grid->nr_points == 1)
		return (LEFT + RIGHT) / 2;
	return LEFT + (RIGHT - LEFT) * log((double)point / first) / log(last / first);
}

static double y_of(double value, double top)
{
	return BOTTOM - (BOTTOM - TOP) * value / top;
}

/* Draws lines at round numbers. Return: the value at the top. */
static double draw_y_axis(FILE *page, const struct html_chart *c)
{
	double most = 1, step;
	int steps;

	for (size_t policy = 0; policy < c->grid->nr_policies; policy++)
		for (size_t point = 0; point < c->grid->nr_points; point++)
			most = fmax(most, value_of(c, policy, point));
	step = pow(10, floor(log10(fmax(most / 5, 1))));
	step *= most <= 6 * step ? 1 : most <= 12 * step ? 2 : most <= 30 * step ? 5 : 10;
	steps = (int)ceil(most / step);
	for (int n = 0; n <= steps; n++) {
		double y = y_of(n, steps);

		fprintf(page, "<line x1=\"%g\" x2=\"%g\" y1=\"%.1f\" y2=\"%.1f\"/>",
			LEFT, RIGHT, y, y);
		fprintf(page, "<text class=\"y\" x=\"%g\" y=\"%.1f\">", LEFT - 8, y + 4);
		print_value(page, c, n * step, 0);
		fputs("</text>\n", page);
	}
	fprintf(page, "<text transform=\"translate(12 %g) rotate(-90)\">%s</text>\n",
		(TOP + BOTTOM) / 2, c->y_title);
	return steps * step;
}

static void draw_x_axis(FILE *page, const struct html_chart *c)
{
	double labelled = 0;

	for (size_t n = 0; n < c->grid->nr_points; n++) {
		u64 point = c->grid->points[n];
		double x = x_of(c->grid, point);

		fprintf(page, "<line%s x1=\"%.1f\" x2=\"%.1f\" y1=\"%g\" y2=\"%g\"/>",
			point == c->marked ? " class=\"marked\"" : "", x, x, TOP, BOTTOM);
		if (x - labelled < LABEL_ROOM)
			continue;
		labelled = x;
		fprintf(page, "<text x=\"%.1f\" y=\"%g\">", x, BOTTOM + 20);
		print_point(page, c, point);
		fputs("</text>\n", page);
	}
	fprintf(page, "<text x=\"%g\" y=\"%d\">%s</text>\n", (LEFT + RIGHT) / 2, HEIGHT - 6,
		c->x_title);
}

static void draw_line(FILE *page, const struct html_chart *c, size_t policy, double top)
{
	const struct sim_grid *grid = c->grid;

	open_styled(page, "g", c, policy);
	fputs("<polyline points=\"", page);
	for (size_t n = 0; n < grid->nr_points; n++)
		fprintf(page, "%.1f,%.1f ", x_of(grid, grid->points[n]),
			y_of(value_of(c, policy, n), top));
	fputs("\"/>\n", page);
	for (size_t n = 0; n < grid->nr_points; n++) {
		fprintf(page, "<circle r=\"%d\" cx=\"%.1f\" cy=\"%.1f\"><title>",
			is_opt(c, policy) ? 5 : 3, x_of(grid, grid->points[n]),
			y_of(value_of(c, policy, n), top));
		print_name(page, c, policy);
		fputs(": ", page);
		print_value(page, c, value_of(c, policy, n), 2);
		fputs("</title></circle>\n", page);
	}
	fputs("</g>\n", page);
}

static void print_table(FILE *page, const struct html_chart *c)
{
	fprintf(page, "<details><summary>Figures</summary>\n<table>\n<tr><th>%s</th>", c->x_title);
	for (size_t policy = 0; policy < c->grid->nr_policies; policy++) {
		fputs("<th>", page);
		print_name(page, c, policy);
		fputs("</th>", page);
	}
	for (size_t n = 0; n < c->grid->nr_points; n++) {
		fputs("</tr>\n<tr><th>", page);
		print_point(page, c, c->grid->points[n]);
		fputs("</th>", page);
		for (size_t policy = 0; policy < c->grid->nr_policies; policy++) {
			fputs("<td>", page);
			print_value(page, c, value_of(c, policy, n), 2);
			fputs("</td>", page);
		}
	}
	fputs("</tr>\n</table></details>\n", page);
}

void html_chart(FILE *page, const struct html_chart *chart)
{
	size_t policies = chart->grid->nr_policies;
	double top;

	fputs("<figure>\n", page);
	fprintf(page, "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s by %s\">\n",
		WIDTH, HEIGHT, chart->y_title, chart->x_title);
	top = draw_y_axis(page, chart);
	draw_x_axis(page, chart);
	/* The first policy lies on the rest, and shows through opt's dashes and rings. */
	for (int opt = 0; opt <= 1; opt++)
		for (size_t policy = policies; policy--;)
			if (is_opt(chart, policy) == opt)
				draw_line(page, chart, policy, top);
	fputs("</svg>\n<figcaption>", page);
	for (size_t policy = 0; policy < policies; policy++) {
		open_styled(page, "span", chart, policy);
		print_name(page, chart, policy);
		fputs("</span>", page);
	}
	fputs("</figcaption>\n</figure>\n", page);
	print_table(page, chart);
}
