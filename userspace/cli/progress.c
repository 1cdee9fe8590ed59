// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "cli/cli.h"
#include "util/units.h"

#define REDRAW_MS	100
#define SLOW_MS		1000
#define LINE_MS		10000

static bool drawn;

static int64_t clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

void cli_progress(const char *label, uint64_t done, uint64_t total)
{
	static const char bar[] = "##############################";
	const int width = sizeof(bar) - 1;
	static int64_t last_ms;
	int64_t ms = clock_ms();
	double share;

	if (ms - last_ms < REDRAW_MS)
		return;
	last_ms = ms;
	if (!isatty(STDERR_FILENO))
		return;
	drawn = true;
	if (!total) {
		fprintf(stderr, "\r%s %" PRIu64 "\033[K", label, done);
		return;
	}
	share = done < total ? (double)done / (double)total : 1;
	fprintf(stderr, "\r%s [%-*.*s] %3.0f%%\033[K", label, width, (int)(share * width), bar,
		share * 100);
}

void cli_progress_clear(void)
{
	if (drawn)
		fputs("\r\033[K", stderr);
	drawn = false;
}

void cli_slow_progress(const char *label, uint64_t done, uint64_t total)
{
	static const char *step;
	static int64_t due_ms;
	int64_t ms = clock_ms();

	if (label != step) {
		/* Another process may have drawn the bar. */
		drawn |= step && ms >= due_ms && isatty(STDERR_FILENO);
		cli_progress_clear();
		step = label;
		due_ms = ms + SLOW_MS;
	}
	if (!label || ms < due_ms)
		return;
	if (isatty(STDERR_FILENO)) {
		cli_progress(label, done, total);
		return;
	}
	cli_note("%s: %.0f%%", label, percent(done, total));
	due_ms = ms + LINE_MS;
}
