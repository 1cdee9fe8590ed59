// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

#include "boot/notes.h"
#include "boot/setup.h"

static int notes = -1, kernel_log = -1;

void boot_notes_open(void)
{
	mkdir(BOOT_RUN, 0755);
	notes = open(BOOT_NOTES, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
	kernel_log = open("/dev/kmsg", O_WRONLY | O_CLOEXEC);
}

void boot_note(const char *fmt, ...)
{
	/* The kernel refuses a line of much more. */
	char text[900];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	dprintf(notes, "%s\n", text);
	dprintf(kernel_log, "<29>graycache: %s\n", text);
}
